/** A wire, numbered as in Yosys JSON. The numbers 0 and 1, which Yosys leaves free, are the constants. */
export type Net = number;

/** A small Boolean function: `nets` ascend and all matter; the first is the lowest bit of the table's index. */
export interface Fn {
  readonly nets: readonly Net[];
  readonly table: readonly number[];
}

/** A truth table as code: bit i of `row` is input i, and the lowest bit of the result counts. */
export type Logic = (row: number) => number;

export const ZERO: Fn = { nets: [], table: [0] };
export const ONE: Fn = { nets: [], table: [1] };
const IDENTITY = [0, 1];

export const wire = (net: Net): Fn => (net > 1 ? { nets: [net], table: IDENTITY } : net ? ONE : ZERO);

export const isZero = (fn: Fn): boolean => fn.nets.length === 0 && fn.table[0] === 0;

/** The net that carries this function as it is, if there is one. */
export function asNet({ nets, table }: Fn): Net | undefined {
  if (nets.length === 0) return table[0];
  return nets.length === 1 && table[1] ? nets[0] : undefined;
}

/** Equal for equal lists of nets. It is several times quicker to make than their digits. */
export function keyOfNets(nets: readonly Net[]): string {
  const codes: number[] = [];
  for (const net of nets) codes.push(net >>> 16, net & 0xffff);
  return String.fromCharCode(...codes);
}

/** Equal for equal tables of one size: a text of 16 bits to the character. */
export function keyOfTable(table: Fn['table']): string {
  let key = '';
  for (let row = 0, code = 0; row < table.length; row++) {
    code = (code << 1) | table[row];
    if (row % 16 === 15 || row === table.length - 1) key += String.fromCharCode(code & 0xffff);
  }
  return key;
}

/** Equal for equal functions: the net, or else a text of 16 bits to the character. */
export function keyOf(fn: Fn): string | number {
  const net = asNet(fn);
  if (net !== undefined) return net;
  const { nets, table } = fn;
  const codes = [nets.length];
  for (const input of nets) codes.push(input >>> 16, input & 0xffff);
  for (let row = 0, code = 0; row < table.length; row++) {
    code = (code << 1) | table[row];
    if (row % 16 === 15 || row === table.length - 1) codes.push(code & 0xffff);
  }
  return String.fromCharCode(...codes);
}

export function countOnes(row: number): number {
  let count = 0;
  for (let rest = row; rest; rest &= rest - 1) count++;
  return count;
}

/** The nets of all the functions, ascending. */
export function supportOf(fns: readonly { readonly nets: readonly Net[] }[]): Net[] {
  const nets: Net[] = [];
  for (const fn of fns) {
    for (const net of fn.nets) {
      if (nets.includes(net)) continue;
      let at = nets.length;
      for (; at > 0 && nets[at - 1] > net; at--) nets[at] = nets[at - 1];
      nets[at] = net;
    }
  }
  return nets;
}

/** A table laid out again over `pins`, which must hold all its nets. A net on two pins is read from the first. */
export function tableOver<T>(fn: { nets: readonly Net[]; table: readonly T[] }, pins: readonly Net[]): T[] {
  const index = new Array<number>(1 << pins.length);
  index[0] = 0;
  for (let at = 0; at < pins.length; at++) {
    const place = pins.indexOf(pins[at]) === at ? fn.nets.indexOf(pins[at]) : -1;
    const step = place < 0 ? 0 : 1 << place;
    for (let row = 0, rows = 1 << at; row < rows; row++) index[rows + row] = index[row] + step;
  }
  return index.map((row) => fn.table[row]);
}

/** Drops the nets that a table does not depend on. */
export function withoutIdleNets<T>(
  nets: readonly Net[],
  table: readonly T[],
): { nets: readonly Net[]; table: readonly T[] } {
  for (let at = nets.length - 1; at >= 0; at--) {
    const bit = 1 << at;
    let idle = true;
    for (let row = 0; idle && row < table.length; row++) idle = table[row] === table[row | bit];
    if (!idle) continue;
    table = table.filter((_, row) => !(row & bit));
    nets = nets.toSpliced(at, 1);
  }
  return { nets, table };
}

/** `logic` applied to functions. */
export function combine(inputs: readonly Fn[], logic: Logic): Fn {
  const nets = supportOf(inputs);
  const size = 1 << nets.length;
  // At first each row holds the inputs' values. Most inputs are wires, and all those on one net turn over together.
  const table = new Array<number>(size);
  table[0] = 0;
  for (let at = 0; at < inputs.length; at++) if (inputs[at].nets.length < 2) table[0] |= inputs[at].table[0] << at;
  for (let place = 0, rows = 1; place < nets.length; place++, rows *= 2) {
    let turned = 0;
    for (let at = 0; at < inputs.length; at++) {
      const input = inputs[at];
      if (input.nets.length === 1 && input.nets[0] === nets[place]) turned |= (input.table[0] ^ input.table[1]) << at;
    }
    for (let row = 0; row < rows; row++) table[rows + row] = table[row] ^ turned;
  }
  for (let at = 0; at < inputs.length; at++) {
    if (inputs[at].nets.length < 2) continue;
    const values = tableOver(inputs[at], nets);
    for (let row = 0; row < size; row++) table[row] |= values[row] << at;
  }
  for (let row = 0; row < size; row++) table[row] = logic(table[row]) & 1;
  return withoutIdleNets(nets, table);
}

/** The function with each of its nets replaced. */
export const substitute = (fn: Fn, replace: (net: Net) => Fn): Fn =>
  combine(fn.nets.map(replace), (row) => fn.table[row]);

export const not = (fn: Fn): Fn => ({ nets: fn.nets, table: fn.table.map((value) => value ^ 1) });
export const and = (...inputs: Fn[]): Fn => combine(inputs, (row) => Number(row === (1 << inputs.length) - 1));
export const or = (...inputs: Fn[]): Fn => combine(inputs, (row) => Number(row !== 0));
export const xor = (...inputs: Fn[]): Fn => combine(inputs, countOnes);

/** Bit `place` of the number of inputs that are 1. For three inputs, place 1 is their majority. */
export const countBit = (inputs: readonly Fn[], place: number): Fn => combine(inputs, (row) => countOnes(row) >> place);

/** Inputs: select, the value when it is 1, the value when it is 0. */
export const MUX: Logic = (row) => (row & 1 ? row >> 1 : row >> 2);
export const mux = (select: Fn, ifOne: Fn, ifZero: Fn): Fn => combine([select, ifOne, ifZero], MUX);

export const replaced = (fn: Fn, net: Net, by: Fn): Fn =>
  fn.nets.includes(net) ? substitute(fn, (own) => (own === net ? by : wire(own))) : fn;

export const cofactor = (fn: Fn, net: Net, value: number): Fn => replaced(fn, net, wire(value));
