#!/bin/sh
':' //; export GPIOLINE_IGNORED_SIGNALS=
':' //; for signal in HUP INT QUIT TERM; do
':' //;   ignored=" SIG$signal"; trap ignored= $signal; kill -s $signal $$; trap - $signal
':' //;   GPIOLINE_IGNORED_SIGNALS=$GPIOLINE_IGNORED_SIGNALS$ignored
':' //; done
':' //; exec node "$0" "$@"

// What the links with libgpiod's names run: first as a shell script, then as JavaScript. Node.js forgets which
// signals were ignored, as by nohup, before any program can ask. A shell can tell, as it cannot trap those.
require('./gpioline.cjs');
