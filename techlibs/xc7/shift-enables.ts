/**
 * Before 0.69, `xilinx_srl -fixed` marks a shift register that it makes of FDRE cells as having no enable, and the mapping
 * then ties CE to 1. The enable is still connected, so it is enough to set the mark right between those two steps. Both
 * stand under one label of `synth_xilinx`, so that label runs without shift registers, and they are made after it.
 */
const FIRST_SOUND_VERSION = 69;

const LABEL = 'map_luts';
const LATER_LABELS = ['finalize', 'check', 'edif', 'blif', 'json'];

const SHIFT_REGISTERS = [
  'xilinx_srl -fixed -minlen 3',
  'setparam -set ENPOL 1 t:$__XILINX_SHREG_',
  'techmap -map +/xilinx/cells_map.v t:$__XILINX_SHREG_',
];

/** The commands to run for one `synth_xilinx` command, which is given word by word. They suit any version. */
export function keepingShiftEnables(command: readonly string[], yosysVersion = 0): string[] {
  const at = command.lastIndexOf('-run');
  const [from, to] = at < 0 ? ['', ''] : command[at + 1].split(':');
  const isAlone = from === LABEL && to === LABEL;
  const runsLabel = isAlone || (!LATER_LABELS.includes(from) && ['', ...LATER_LABELS].includes(to));
  if (yosysVersion >= FIRST_SOUND_VERSION || command.includes('-nosrl') || !runsLabel) return [command.join(' ')];
  const whole = (at < 0 ? command : command.toSpliced(at, 2)).join(' ');
  const [next] = LATER_LABELS;
  return [
    ...(from === LABEL ? [] : [`${whole} -run ${from}:${LABEL}`]),
    `${whole} -nosrl -run ${LABEL}:${next}`,
    ...SHIFT_REGISTERS,
    ...(isAlone || to === next ? [] : [`${whole} -run ${next}:${to}`]),
  ];
}
