import { Failure } from '../output/failure.js';
import { write } from '../output/print.js';
import type { CommandSpec } from '../parsing/command.js';
import { LIBGPIOD_TOOLS } from '../process/program.js';

// Candidates include names that other programs chose, so neither script ever evaluates one.
// Exit status 2 from `__complete` tells the shell to complete file names.
// libgpiod's tool names are completed only if they are links to gpioline.
const SCRIPTS = new Map([
  [
    'bash',
    `_gpioline() {
  local line=\${COMP_LINE:0:COMP_POINT} words candidates candidate
  read -a words <<<"$line"
  [[ $line == *[^\\\\][[:space:]] ]] && words+=('')
  # Bash replaces only what follows the last = or :.
  local kept=\${words[-1]%"\${words[-1]##*[=:]}"}
  COMPREPLY=()
  candidates=$(gpioline __complete "\${words[@]}" 2>/dev/null)
  (( $? == 2 )) && compopt -o default 2>/dev/null
  [[ $candidates ]] || return 0
  while IFS= read -r candidate; do
    [[ $candidate == *= ]] && compopt -o nospace 2>/dev/null
    printf -v candidate %q "\${candidate#"$kept"}"
    COMPREPLY+=("$candidate")
  done <<<"$candidates"
}
complete -F _gpioline gpioline
for _gpioline_tool in ${LIBGPIOD_TOOLS.join(' ')}; do
  if [[ $(readlink -f "$(type -P $_gpioline_tool)") == */dist/cli/@(gpioline|libgpiod-tool).cjs ]]; then
    complete -F _gpioline $_gpioline_tool
  fi
done
unset _gpioline_tool
`,
  ],
  [
    'zsh',
    `_gpioline() {
  local answer
  answer=$(gpioline __complete "\${(@Q)words[1,CURRENT]}" 2>/dev/null)
  (( $? == 2 )) && { compset -P '--*='; _files; return }
  local -a candidates=(\${(f)answer})
  compadd -S '' -- \${(M)candidates:#*=}
  compadd -- \${candidates:#*=}
}
compdef _gpioline gpioline
for _gpioline_tool in ${LIBGPIOD_TOOLS.join(' ')}; do
  if [[ \${commands[$_gpioline_tool]:A} == */dist/cli/(gpioline|libgpiod-tool).cjs ]]; then
    compdef _gpioline $_gpioline_tool
  fi
done
unset _gpioline_tool
`,
  ],
]);

export const command: CommandSpec<object> = {
  operands: '<bash|zsh>',
  description: 'Print a script that completes commands, options, chips and line names.',
  defaults: {},
  options: [],
  notes:
    'In ~/.bashrc: source <(gpioline completion bash)\nIn ~/.zshrc, after compinit: source <(gpioline completion zsh)',

  run(shells) {
    const script = shells.length === 1 ? SCRIPTS.get(shells[0]) : undefined;
    if (script === undefined) throw new Failure('the shell must be bash or zsh');
    write(script);
    return 0;
  },
};
