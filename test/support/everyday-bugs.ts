/** Bugs in the refit, and in the forms that are recognised by function, in the form of bugs.ts. */
import fs from 'node:fs';
import { randomEveryday } from './everyday.js';

const FOLDER = new URL('../../fixtures/cases/chains/', import.meta.url);

export const EVERYDAY_DESIGNS = {
  ...Object.fromEntries(
    fs.readdirSync(FOLDER).map((name) => [name.replace('.v', ''), fs.readFileSync(new URL(name, FOLDER), 'utf8')]),
  ),
  everyday: randomEveryday(3, 14),
  gated_word: `module dut(input clk, p, q, input [11:0] a, b, c, output reg [11:0] y = 0);
    always @(posedge clk) y <= {12{p}} & (a & b | c & y); endmodule`,
  reduced: `module dut(input [11:0] a, output [11:0] y); assign y = a > 12'd1234 ? a - 12'd1235 : a; endmodule`,
  wide_select: `module dut(input [1:0] s, input [7:0] a, b, c, d, input [31:0] p, q, output [7:0] y, output [31:0] z);
    assign y = s[1] ? (s[0] ? a : b) : s[0] ? c : d, z = p + q; endmodule`,
};

const early = (name, file, from, to, design, on = ['ice40']) => ({
  name,
  file: `src/reshape/${file}.js`,
  from,
  to,
  design,
  on,
  verdict: /proof failed/,
});

const late = (name, file, from, to, design, on = ['ice40']) => ({
  name: `in the refit, ${name}`,
  file: `${file.includes('/') ? 'techlibs' : 'src/refit'}/${file}.js`,
  from,
  to,
  command: ['synth', `${design}.v`],
  options: ['--goal', 'area'],
  on,
  verdict: /proof failed/,
});

export const EVERYDAY_BUGS = [
  early(
    'a search in which the later half wins',
    'priorities',
    'select(first.isSet, first.word, later.word)',
    'select(later.isSet, later.word, first.word)',
    'first_one',
  ),
  early('a tie that goes to the later word', 'extremes', "'$gt' : '$lt'", "'$ge' : '$le'", 'largest'),
  early(
    'an adder of gates without its top operand bit',
    'gate-adders',
    'unsigned(bits.map(netOf))',
    'unsigned(bits.slice(0, -1).map(netOf))',
    'gate_adders',
  ),
  early(
    'a test of a difference without its first carry',
    'equalities',
    'wire(Number(isSubtracted))',
    'wire(0)',
    'last_beat',
  ),
  early(
    'a test along a chain that misses a pair',
    'equalities',
    'places.filter(isPair)',
    'places.slice(1).filter(isPair)',
    'wide_equal',
    ['ecp5'],
  ),
  early('a comparison by the wrong sign', 'guarded-differences', 'isOpposite: !isOpposite', 'isOpposite', 'reduced'),
  early(
    'an inverted word whose carry does not wait',
    'polarities',
    '[a, complement, [one]]',
    '[a, complement, [1]]',
    'comb_stages',
  ),
  early(
    'an inverted word that starts as loaded',
    'polarities',
    "start === '0' && !needsFlag",
    "net === loaded?.bit('Q')",
    'comb_stages',
  ),
  early(
    'an enabled select the wrong way round',
    'enables',
    'arms[1 - isInverted], arms[isInverted]',
    'arms[isInverted], arms[1 - isInverted]',
    'up_down',
  ),
  early(
    'a weight from the next address',
    'openings',
    "cell.bits('ADDR'))))]",
    "cell.bits('ADDR')))) ^ 1]",
    'rom_weights',
  ),
  late(
    'a table with one row wrong',
    'luts',
    '(row) => found.table[row]',
    '(row) => found.table[row] ^ Number(row === 3)',
    'everyday',
  ),
  late('a split that swaps its classes', 'decompose', 'row) => inner[row])', 'row) => 1 - inner[row])', 'wide_select', [
    'ecp5',
  ]),
  late(
    'a load that takes the wrong arm',
    'selects',
    '[armFor(1), armFor(0)]',
    '[armFor(1), not(armFor(0))]',
    'load_count',
  ),
  late(
    'a guard on the wrong level',
    'guards',
    '(isOne ? and : or)(...pins)) };',
    '(isOne ? and : or)(...pins)), sum: mux(not(guard), sum, other) };',
    'load_count',
  ),
  late(
    'carries that do not go idle',
    'guards',
    'xor(other, wire(this.idle))',
    'xor(other, wire(1 - this.idle))',
    'set_or_add',
    ['ecp5', 'xc7'],
  ),
  late(
    'a peeled chain that starts from the complement',
    'chain-moves',
    'carry: wire(next.carryIn)',
    'carry: not(wire(next.carryIn))',
    'load_count',
  ),
  late(
    'a reset on the wrong level',
    'controls',
    'and(literal, resetWaits',
    'and(not(literal), resetWaits',
    'gated_word',
  ),
  late(
    'a released reset with the wrong value',
    'controls',
    'mux(reset, wire(resetValue), data)',
    'mux(reset, wire(1 - resetValue), data)',
    'clamped_total',
  ),
  late(
    'a carry whose operand is lost',
    'ice40/positions',
    'I1: pins[2], CI: carryIn',
    'I1: 0, CI: carryIn',
    'load_count',
  ),
  late('a half that does not gate its carry', 'ecp5/positions', 'plain: true', 'plain: false', 'wide_equal', ['ecp5']),
  late(
    'an ALU that subtracts',
    'gowin/positions',
    'return [first, rest[0], rest[1]]',
    'return [rest[0], first, 0]',
    'everyday',
    ['gowin'],
  ),
  late(
    'a chain that starts from 1',
    'xc7/positions',
    'index: 0, carry: asNet(head.carry)',
    'index: 0, carry: 1',
    'set_or_add',
    ['xc7'],
  ),
  late(
    'a flip-flop that loses its clock edge',
    'controls',
    'mesh.write(this.registers, at, { cell, sinks: made });',
    "mesh.write(this.registers, at, { cell: cell.with({ type: cell.type.replace('DFF', 'DFFN') }), sinks: made });",
    'clamped_total',
  ),
];
