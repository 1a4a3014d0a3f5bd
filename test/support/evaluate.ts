/** An evaluator of Yosys JSON that shares no code with gpcmap, written from the cells' documented behaviour. */

const number = (digits) => (typeof digits === 'number' ? digits : parseInt(digits, 2));
const tableBit = (digits, row) => Number(digits[digits.length - 1 - row] ?? 0);

function wordCell({ type, parameters, connections }, read) {
  const signed = number(parameters.A_SIGNED ?? 0) && (type.includes('sh') || number(parameters.B_SIGNED ?? 1));
  const width = connections.Y.length;
  const [a, b] = [read('A', signed), read('B', signed && !type.includes('sh'))];
  const wide = Math.max(width, connections.A.length);
  const mask = (value) => BigInt.asUintN(width, value);
  if (type === '$alu') {
    const other = mask(read('BI') ? ~b : b);
    const total = mask(a) + other + read('CI');
    return { Y: total, X: mask(a) ^ other, CO: (total ^ mask(a) ^ other) >> 1n };
  }
  if (type === '$fa') return { Y: a ^ b ^ read('C'), X: (a & b) | (read('C') & (a | b)) };
  const results = {
    $add: () => a + b,
    $sub: () => a - b,
    $mul: () => a * b,
    $neg: () => -a,
    $not: () => ~a,
    $pos: () => a,
    $buf: () => a,
    $div: () => a / b,
    $mod: () => a % b,
    $pow: () => a ** b,
    $and: () => a & b,
    $or: () => a | b,
    $xor: () => a ^ b,
    $xnor: () => ~(a ^ b),
    $mux: () => (read('S') ? b : a),
    $shl: () => a << b,
    $shr: () => BigInt.asUintN(wide, a) >> b,
    $sshr: () => a >> b,
    $lt: () => a < b,
    $le: () => a <= b,
    $gt: () => a > b,
    $ge: () => a >= b,
    $eq: () => a === b,
    $eqx: () => a === b,
    $ne: () => a !== b,
    $pmux: () => (read('S') ? b >> BigInt(width * (read('S').toString(2).length - 1)) : a),
    $lut: () => tableBit(parameters.LUT, Number(a)),
    $reduce_and: () => BigInt.asIntN(connections.A.length, a) === -1n,
    $reduce_or: () => a !== 0n,
    $reduce_bool: () => a !== 0n,
    $logic_and: () => a !== 0n && b !== 0n,
    $logic_not: () => a === 0n,
  };
  if (!results[type]) throw new Error(`no model of ${type}`);
  return { Y: BigInt(results[type]()) };
}

function blockCell({ type, parameters }, read) {
  if (/^MULT\d+X\d+$/.test(type)) return { DOUT: read('A', read('ASIGN')) * read('B', read('BSIGN')) };
  if (type === 'SB_MAC16' && number(parameters.MODE_8x8 ?? 0)) {
    const byte = (port, at) => BigInt[number(parameters[`${port}_SIGNED`]) ? 'asIntN' : 'asUintN'](8, read(port) >> at);
    const [low, high] = [0n, 8n].map((at) => BigInt.asUintN(16, byte('A', at) * byte('B', at)));
    return { O: (high << 16n) | low };
  }
  if (type === 'SB_MAC16') {
    const product = read('A', number(parameters.A_SIGNED)) * read('B', number(parameters.B_SIGNED));
    if (number(parameters.TOPOUTPUT_SELECT) === 3) return { O: product };
    const lower = number(parameters.TOPADDSUB_LOWERINPUT) ? product : (read('A') << 16n) + read('B');
    return { O: (read('C') << 16n) + read('D') + (read('ADDSUBTOP') ? -lower : lower) };
  }
  const field = (from, width) => BigInt.asUintN(width, read('OPMODE') >> from);
  const added = { 0: 0n, 1: read('PCIN'), 3: read('C'), 5: read('PCIN', true) >> 17n }[field(4n, 3)];
  const factor = { 0: read('A'), 4: read('D') + read('A'), 12: read('D') - read('A') }[read('INMODE')];
  const product = BigInt.asIntN(type === 'DSP48E1' ? 25 : 27, factor) * read('B', true);
  const x = { 0: 0n, 1: product, 3: (read('A') << 18n) + read('B') }[field(0n, 2)];
  const [y, w] = [2n, 7n].map((from) => (field(from, 2) === 3n ? read('C') : 0n));
  const sum = (read('ALUMODE') & 1n ? ~added : added) + x + y + w + read('CARRYIN');
  const total = read('ALUMODE') & 2n ? ~sum : sum;
  return { P: total, PCOUT: total };
}

function primitiveBit({ type, parameters, connections }, port, index, bit) {
  const pin = (name, at = 0) => bit(connections[name]?.[at] ?? '0');
  const row = (count) => Array.from({ length: count }, (_, at) => pin(`I${at}`) << at).reduce((a, b) => a | b);
  if (type === 'SB_LUT4') return tableBit(parameters.LUT_INIT, row(4));
  if (type === 'SB_CARRY') return (pin('I0') + pin('I1') + pin('CI')) >> 1;
  if (type === 'ALU') {
    const total = pin('I0') + (pin('I3') ? pin('I1') : 1 - pin('I1')) + pin('CIN');
    return port === 'SUM' ? total & 1 : total >> 1;
  }
  if (type === 'LUT6_2') return tableBit(parameters.INIT, row(port === 'O6' ? 6 : 5));
  if (type.startsWith('LUT')) return tableBit(parameters.INIT, row(Number(type[3])));
  const carry =
    index === 0
      ? pin('CI') | pin('CYINIT')
      : index === 4 && parameters.CARRY_TYPE === 'DUAL_CY4'
        ? pin('CI_TOP')
        : pin('CO', index - 1);
  return port === 'O' ? pin('S', index) ^ carry : pin('S', index) ? carry : pin('DI', index);
}

/** Gives a function from the input ports' values to the output ports' values, all as unsigned numbers. */
export function evaluator({ ports, cells }) {
  const drivers = new Map();
  for (const cell of Object.values(cells)) {
    for (const [port, bits] of Object.entries(cell.connections)) {
      if (cell.port_directions[port] !== 'output') continue;
      bits.forEach((net, index) => {
        if (drivers.has(net)) throw new Error(`net ${net} has two drivers`);
        drivers.set(net, { cell, port, index });
      });
    }
  }
  return (inputs) => {
    const known = new Map([
      ['0', 0],
      ['1', 1],
    ]);
    const store = (bits = [], value) => bits.forEach((net, at) => known.set(net, Number((value >> BigInt(at)) & 1n)));
    const word = (bits = [], signed) => {
      const value = BigInt(`0b0${bits.map(bit).reverse().join('')}`);
      return signed ? BigInt.asIntN(bits.length, value) : value;
    };
    function bit(net) {
      if (known.has(net)) return known.get(net);
      if (!drivers.has(net)) throw new Error(`net ${net} has no driver`);
      const { cell, port, index } = drivers.get(net);
      const whole = cell.type.startsWith('$') ? wordCell : /MAC|DSP|MULT/.test(cell.type) ? blockCell : undefined;
      if (!whole) known.set(net, primitiveBit(cell, port, index, bit));
      else
        for (const [name, value] of Object.entries(
          whole(cell, (input, signed) => word(cell.connections[input], signed)),
        ))
          store(cell.connections[name], value);
      return known.get(net);
    }
    for (const [name, value] of Object.entries(inputs)) store(ports[name].bits, value);
    return Object.fromEntries(
      Object.entries(ports).flatMap(([name, { direction, bits }]) =>
        direction === 'output' ? [[name, word(bits)]] : [],
      ),
    );
  };
}
