/** Bugs for the code that Gowin brought: its chains and joints, and rows that are added or subtracted. */
const on = ['gowin'];
const FOR_AREA = ['--goal', 'area'];

export const GOWIN_BUGS = [
  {
    name: 'a joint that drops the bit carried in',
    file: 'techlibs/gowin/joining.js',
    from: 'aluCell([bit, bit, 1]',
    to: 'aluCell([1, 1, 1]',
    design: 'block',
    options: FOR_AREA,
    verdict: /packing changed/,
    on,
  },
  {
    name: 'an XOR that turns into an XNOR without its inverter',
    file: 'src/compress/heap/xnors.js',
    from: 'invert(shared)',
    to: 'wire(shared)',
    design: 'distance',
    on,
  },
  {
    name: 'a row that is subtracted without its increment',
    file: 'src/compress/multiply/rows.js',
    from: 'fn: tree.onNet(fn)',
    to: 'fn: ZERO',
    design: 'accumulate',
    options: FOR_AREA,
    on,
  },
  {
    name: 'a first carry that is made without its inversion',
    file: 'techlibs/gowin/carry-in.js',
    from: 'aluCell([0, 0, invertedBy(circuit, inverted)], 1,',
    to: 'aluCell([0, 0, inverted], 1,',
    design: 'rotation',
    on,
  },
  {
    name: 'a MULT18X18 with the wrong sign',
    file: 'techlibs/gowin/mult18.js',
    from: 'ASIGN: Number(a.signed)',
    to: 'ASIGN: 0',
    design: 'block',
    options: ['--dsp', '1'],
    on,
  },
];
