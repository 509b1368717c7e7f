#!/bin/sh
':' //; export GPIOLINE_IGNORED_SIGNALS=
':' //; for signal in HUP INT QUIT TERM; do
':' //;   ignored=" SIG$signal"; trap ignored= $signal; kill -s $signal $$; trap - $signal
':' //;   GPIOLINE_IGNORED_SIGNALS=$GPIOLINE_IGNORED_SIGNALS$ignored
':' //; done
':' //; exec node "$0" "$@"

// The links with libgpiod's tool names point to this file, which runs first as a shell script and then as JavaScript.
// Node.js resets ignored signals (as under nohup) before any program can check them. The shell script finds them first,
// since a shell cannot trap a signal that was ignored when it started.
require('./gpioline.cjs');
