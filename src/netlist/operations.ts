/** What a cell does. Its type is decoded here, once for each sort of cell, and the passes ask only for the result. */

/** Yosys's own cells that gpcmap tells apart: `add` is `$add`, and `AND` the one-bit `$_AND_`. */
const OPERATIONS = {
  arithmetic: ['add', 'sub', 'neg', 'mul', 'pow', 'alu', 'macc', 'macc_v2'],
  comparison: ['lt', 'le', 'gt', 'ge'],
  division: ['div', 'mod'],
  bitwise: ['not', 'and', 'or', 'xor', 'xnor', 'fa'],
  reduction: [
    ...(['eq', 'ne', 'eqx', 'nex', 'logic_not', 'logic_and', 'logic_or'] as const),
    ...(['reduce_and', 'reduce_or', 'reduce_bool', 'reduce_xor', 'reduce_xnor'] as const),
  ],
  shift: ['shl', 'shr', 'sshl', 'sshr', 'shift', 'shiftx'],
  mux: ['mux', 'pmux', 'bmux', 'bwmux'],
  buffer: ['buf', 'pos'],
  table: ['lut'],
  gate: ['BUF', 'NOT', 'AND', 'NAND', 'OR', 'NOR', 'XOR', 'XNOR', 'ANDNOT', 'ORNOT', 'MUX'],
  tristate: ['tribuf', 'TBUF'],
  register: ['dff', 'dffe', 'adff', 'adffe', 'sdff', 'sdffe', 'sdffce'],
  memory: ['mem', 'memrd', 'memwr', 'meminit'],
} as const;

type Known = typeof OPERATIONS;

/** An opaque cell is carried through untouched: a primitive or a module's `instance`, or an `other` cell of Yosys's. */
export type Operation =
  | { [Kind in keyof Known]: { readonly kind: Kind; readonly op: Known[Kind][number] } }[keyof Known]
  | { readonly kind: 'opaque'; readonly op: 'instance' | 'other' };

export type Op = Operation['op'];

const BY_TYPE = new Map(
  Object.entries(OPERATIONS).flatMap(([kind, ops]) =>
    ops.map((op) => [/^[A-Z]/.test(op) ? `$_${op}_` : `$${op}`, { kind, op } as Operation]),
  ),
);

export function operationOf(type: string): Operation {
  const isBuiltIn = type.startsWith('$') && !type.startsWith('$paramod');
  return BY_TYPE.get(type.replace(/^(\$mem.*)_v2$/, '$1')) ?? { kind: 'opaque', op: isBuiltIn ? 'other' : 'instance' };
}

/** For one of Yosys's own cells. */
export const holdsState = (type: string): boolean => /dff|dlatch|^\$_?(sr|ff|fsm|mem)/i.test(type);

export const isBuiltInOutput = (type: string, port: string): boolean =>
  /^(Y|X|CO|Q|RD_DATA|CTRL_OUT)$/.test(port) || (port === 'DATA' && type.startsWith('$memrd'));
