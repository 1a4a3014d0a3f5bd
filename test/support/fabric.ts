/** The tests that every fabric must pass. */
import { expect, test } from 'vitest';
import { checkIdentity } from '../../src/check/proof/identity.js';
import { ARITY, Kind } from '../../src/fabric/atom.js';
import { CellBuilder } from '../../src/fabric/cell-builder.js';
import { Circuit } from '../../src/fabric/circuit.js';
import { and, combine, countOnes, not, ONE, supportOf, wire } from '../../src/netlist/logic/fn.js';
import { NetSource } from '../../src/netlist/nets.js';
import { compareWithRtl, mapRtl } from './simulate.js';
import { NATIVE } from './tags.js';
import { countCells, runPasses } from './tools.js';

function bitOfKind(kind, nets, guard) {
  if (kind === Kind.one) return ONE;
  if (kind >= Kind.guarded) return (kind === Kind.guarded ? (fn) => fn : not)(and(guard, wire(nets.fresh())));
  if (kind === Kind.highGate2) return not(and(...nets.word(2).map(wire)));
  // A bit from one of our LUTs may come in either polarity, and the complement is the harder one.
  if (kind < Kind.gate2) return (kind === Kind.net ? (fn) => fn : not)(wire(nets.fresh()));
  // A function without symmetry, which depends on all its nets.
  return combine(nets.word(ARITY[kind]).map(wire), (row) => Number((row & 3) === 1) ^ countOnes(row >> 2));
}

/** The shortest run of atoms that ends in this one. */
function chainTo(atom, atoms) {
  for (const chains = [[atom]], seen = new Set(); ;) {
    const chain = chains.shift();
    if (!chain[0].from) return chain;
    if (!seen.has(chain[0].from))
      chains.push(...atoms.filter(({ to }) => to === chain[0].from).map((before) => [before, ...chain]));
    seen.add(chain[0].from);
  }
}

/** Builds the atom with the `choice`th kind that each pin accepts, and tries every input on the emitted cells. */
function checkAtom(target, atom, choice) {
  const builder = new CellBuilder(target, new NetSource());
  const guard = wire(builder.nets.fresh());
  let link, identity;
  for (const part of chainTo(atom, target.counters.atoms)) {
    const inputs = part.inputs.map((mask, pin) => {
      const kinds = ARITY.map((_, kind) => kind).filter((kind) => mask & (1 << kind));
      const widest = kinds.toSorted((a, b) => ARITY[b] - ARITY[a] || a - b)[0];
      return bitOfKind(choice < 0 ? widest : kinds[(choice + pin) % kinds.length], builder.nets, guard);
    });
    const built = part.build({ builder, inputs, link, guard });
    const given = [...inputs.map((fn) => ({ weight: 1, fn })), ...(link?.value ?? [])];
    const made = [
      ...built.outputs.map((fn, at) => ({ weight: -(2 ** part.outputs[at].column), fn })),
      ...(built.link?.value ?? []).map(({ weight, fn }) => ({ weight: -2 * weight, fn })),
    ];
    identity = {
      cut: supportOf(given.map(({ fn }) => fn)),
      parts: [...given, ...made],
      width: part.topOnly ? 1 : Infinity,
    };
    link = built.link;
  }
  const circuit = new Circuit(target, builder.cells);
  checkIdentity(identity, (net) => circuit.gate(net));
}

const MIXED = `module dut(input [39:0] x, w, input signed [8:0] a, b, input [6:0] c, d, input s, output reg [5:0] agree,
    output signed [18:0] mac, output [13:0] product, square, output signed [15:0] filter, output [9:0] chosen, output above);
  integer i;
  always @* begin agree = 0; for (i = 0; i < 40; i = i + 1) agree = agree + (x[i] == w[i]); end
  assign mac = a * b - $signed(x[11:0]);
  assign product = c * d;
  assign square = c * c;
  assign filter = 45 * a - 27 * b + 7;
  wire [9:0] base = x[7:0] + x[15:8] + x[23:16] + w[7:0] + w[15:8] + w[23:16] + w[31:24];
  assign chosen = s ? base - c : base + c;
  assign above = x[31:24] + x[39:32] + d > {1'b0, w[39:31]};
endmodule`;

const CLOCKED = `module dut(input clk, rst, input [7:0] a, b, c, output reg [15:0] total, output reg [7:0] count);
  always @(posedge clk) if (rst) {total, count} <= 0; else begin total <= total + a * b + c; count <= count + 1; end
endmodule`;

/**
 * `fabric` is the options that select it, such as "-arch xc7". `dsp` is the type of its DSP block, if one is simulated.
 * `whole` is false where another test takes the fabric through the stock flow.
 */
export function testFabric(fabric, { dsp, whole = true } = {}) {
  test(`${fabric}: every counter adds up for every input, whatever its pins are given`, async () => {
    const { target } = await runPasses(`gpc_map ${fabric}`);
    for (const atom of target.counters.atoms)
      for (const choice of [-1, 0, 1, 2, 3]) expect(() => checkAtom(target, atom, choice), atom.name).not.toThrow();
    expect(new Set(target.counters.atoms.map(({ name }) => name)).size).toBeGreaterThan(5);
  });

  test.each(['area', 'delay'])(
    `${fabric}: sums of every kind simulate like their RTL, for %s`,
    NATIVE,
    async (goal) => {
      const session = await mapRtl(MIXED, `${fabric} -goal ${goal} -dsp 0 -force`);
      expect(countCells(session.json, 'dut', /^\$(add|sub|mul|gt)$/)).toBe(0);
      expect(await compareWithRtl(session, 'dut', MIXED)).toBe('same');
    },
  );

  test.runIf(whole)(`${fabric}: a clocked design is mapped whole`, NATIVE, async () => {
    const session = await mapRtl(CLOCKED, `${fabric} -dsp 0 -force`, { whole: true });
    expect(session.outcomes.filter(({ rewritten }) => rewritten)).toHaveLength(2);
    expect(countCells(session.json, 'dut', /^\$(add|mul|alu|sdff)/)).toBe(0);
    expect(await compareWithRtl(session, 'dut', CLOCKED)).toBe('same');
  });

  test.runIf(dsp).each([
    ['', 'area', 3],
    ['signed', 'balanced', 2],
  ])(`${fabric}: a %s multiply-add keeps to its DSP budget`, NATIVE, async (sign, goal, budget) => {
    const rtl = `module dut(input ${sign} [39:0] a, input ${sign} [37:0] b, c, output ${sign} [78:0] y); assign y = a * b + c; endmodule`;
    const session = await mapRtl(rtl, `${fabric} -goal ${goal} -dsp ${budget}`);
    expect(countCells(session.json, 'dut', dsp)).toBe(budget);
    expect(await compareWithRtl(session, 'dut', rtl, { vectors: 40 })).toBe('same');
  });
}
