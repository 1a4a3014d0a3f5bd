/**
 * The proof of a refit. Each net keeps one value for good, so the netlist is a set of equations that hold. A step defines a
 * new net, or states an equation that must follow from those before it. If the new cells satisfy equations that hold, and
 * have no loop, they compute the same values.
 */
import { getOrCreate } from '../../collections.js';
import { ProofError } from '../../errors.js';
import type { Circuit } from '../../fabric/circuit.js';
import { type FlipFlopCells, logicOfControls, nextState } from '../../fabric/flip-flops.js';
import { type Cell, inputNets, netAt, outputNets } from '../../netlist/cell.js';
import { type Fn, type Net, wire } from '../../netlist/logic/fn.js';
import { HIGH, type Literal, LOW, Network } from '../simulate/network.js';
import { Prover } from './prover.js';

export interface Equation {
  readonly net: Net;
  readonly fn: Fn;
  /** The nets whose equations it follows from. Equations with the same list are proven together. */
  readonly through?: readonly Net[];
}

/** A net that no cell drives, for what a flip-flop holds after a clock edge. */
export interface NextState {
  readonly cell: Cell;
  readonly net: Net;
}

/** Up to this many free nets, all their values are tried. More go to SAT. */
const MOST_TRIED = 12;
const MOST_STEPS = 1e9;
const LANE_PATTERNS = [0xaaaaaaaa, 0xcccccccc, 0xf0f0f0f0, 0xff00ff00, 0xffff0000];

type Side = (net: Net) => Literal;

/** Pairs of bits that must be equal, whatever the nets that are left free hold. */
class Claims {
  private readonly logic = new Network();
  private readonly sources = new Map<Net, Literal>();
  private readonly pairs: [net: Net, first: Literal, second: Literal][] = [];

  apply({ nets, table }: Fn, side: Side): Literal {
    const inputs = nets.map(side);
    const part = (from: number, count: number): Literal => {
      if (!count) return table[from] ? HIGH : LOW;
      return this.logic.select(inputs[count - 1], part(from + 2 ** (count - 1), count - 1), part(from, count - 1));
    };
    return part(0, nets.length);
  }

  /** Reads a net by the function that `definition` gives for it, or else by `otherwise`. */
  side(definition: (net: Net) => Fn | undefined, otherwise?: Side): Side {
    const [known, open] = [new Map<Net, Literal>(), new Set<Net>()];
    const free = (net: Net): Literal => getOrCreate(this.sources, net, () => this.logic.source());
    const side: Side = (net) => {
      if (net <= 1) return net === 1 ? HIGH : LOW;
      if (known.has(net)) return known.get(net)!;
      if (open.has(net)) throw new ProofError(`net ${net} rests on itself`);
      open.add(net);
      const fn = definition(net);
      known.set(net, fn ? this.apply(fn, side) : (otherwise ?? free)(net));
      return known.get(net)!;
    };
    return side;
  }

  add(net: Net, first: Literal, second: Literal): void {
    if (first !== second) this.pairs.push([net, first, second]);
  }

  private failedByTrial(): Net | undefined {
    const { logic } = this;
    const sources = [...this.sources.values()];
    for (let word = 0; word < 2 ** (sources.length - LANE_PATTERNS.length); word++) {
      sources.forEach((source, at) =>
        logic.set(source, LANE_PATTERNS[at] ?? -((word >> (at - LANE_PATTERNS.length)) & 1)),
      );
      logic.evaluate();
      const failed = this.pairs.find(([, first, second]) => logic.get(first) !== logic.get(second));
      if (failed) return failed[0];
    }
    return undefined;
  }

  private failedBySolver(): Net | undefined {
    const prover = new Prover(this.logic);
    return this.pairs.find(([, first, second]) => {
      prover.include([first, second]);
      return !prover.proves(first, second, MOST_STEPS);
    })?.[0];
  }

  get freeNets(): Net[] {
    return [...this.sources.keys()];
  }

  /** The net of the first pair that is not proven equal. */
  failed(): Net | undefined {
    if (!this.pairs.length) return undefined;
    return this.sources.size <= MOST_TRIED ? this.failedByTrial() : this.failedBySolver();
  }

  require(): void {
    const net = this.failed();
    if (net !== undefined) throw new ProofError(`net ${net} does not keep its function`);
  }
}

/** A cell that the proof has no model of. It stands for itself, so it must get the same values on all its pins. */
const isOpaque = (cell: Cell, circuit: Circuit): boolean => !outputNets(cell).some((net) => circuit.gate(net));

export class Equations {
  private readonly stated = new Map<Net, Fn>();
  private readonly nextStates = new Map<Cell, Net>();
  private readonly oldNets: ReadonlySet<Net>;

  /** `inputs` are the nets that come from outside the cells. */
  constructor(
    private readonly old: Circuit,
    inputs: readonly Net[],
    private readonly flipFlops?: FlipFlopCells,
    nextStates: Iterable<NextState> = [],
  ) {
    this.oldNets = new Set([...inputs, ...old.cells.flatMap(({ nets }) => nets)]);
    for (const { cell, net } of nextStates) {
      if (this.isKnown(net)) throw new ProofError(`net ${net} has two values`);
      this.stated.set(net, this.nextStateOf(cell));
      this.nextStates.set(cell, net);
    }
  }

  private nextStateOf(cell: Cell): Fn {
    const controls = this.flipFlops!.read(cell);
    if (!controls) throw new ProofError(`there is no model of the ${cell.type} cell ${cell.name}`);
    return nextState(logicOfControls(controls), netAt(cell, 'Q'), this.flipFlops!);
  }

  private functionOf(net: Net): Fn | undefined {
    return this.stated.get(net) ?? this.old.gate(net);
  }

  private isKnown(net: Net): boolean {
    return this.oldNets.has(net) || this.functionOf(net) !== undefined;
  }

  /** A node inside an old cell, which nobody else can name. */
  private isInner(net: Net): boolean {
    return !this.oldNets.has(net) && !this.stated.has(net);
  }

  private prove(group: readonly Equation[]): void {
    const claims = new Claims();
    const open = new Set([...(group[0].through ?? []), ...group.map(({ net }) => net)]);
    const side = claims.side((net) => (open.has(net) || this.isInner(net) ? this.functionOf(net) : undefined));
    const defined = group.filter(({ net, fn }) => {
      if (!fn.nets.every((input) => this.isKnown(input)))
        throw new ProofError(`net ${net} reads a net that has no value`);
      if (!this.isKnown(net)) return this.stated.set(net, fn);
      claims.add(net, side(net), claims.apply(fn, side));
      return false;
    });
    if (defined.length < group.length) claims.require();
    for (const { net, fn } of group) this.stated.set(net, fn);
  }

  replay(equations: readonly Equation[]): void {
    for (let from = 0, to = 1; from < equations.length; from = to++) {
      while (to < equations.length && equations[from].through && equations[to].through === equations[from].through)
        to++;
      this.prove(equations.slice(from, to));
    }
  }

  /** `bits` pairs the ports' old nets with their new ones. */
  requireMet(made: Circuit, bits: readonly (readonly [Net, Net])[]): void {
    const { old } = this;
    const isPresent = (net: Net): boolean => made.isDriven(net) || (!old.isDriven(net) && !this.functionOf(net));
    const claimsFor = (net: Net, fn: Fn, opened: readonly Net[]): Claims => {
      const claims = new Claims();
      const before = claims.side((own) => (isPresent(own) && !opened.includes(own) ? undefined : this.functionOf(own)));
      const after = claims.side(
        (own) => (made.isDriven(own) && this.isKnown(own) ? undefined : made.gate(own)),
        before,
      );
      const wanted = fn === made.gate(net) ? this.functionOf(net) : wire(net);
      if (!wanted) throw new ProofError(`net ${net} has got another driver`);
      claims.add(net, claims.apply(wanted, before), claims.apply(fn, after));
      return claims;
    };
    const require = (net: Net, fn: Fn): void => {
      const near = claimsFor(net, fn, []);
      // A cell may get by a wire of its own what the equation takes from a net.
      if (near.failed() !== undefined) claimsFor(net, fn, near.freeNets).require();
    };
    const requireSame = (was: Net, is: Net): void => {
      if (was !== is && (was <= 1 || is < 0)) throw new ProofError(`a pin has got net ${is} in place of ${was}`);
      if (was !== is) require(was, wire(is));
      if (is > 1 && !isPresent(is)) throw new ProofError(`net ${is} has no driver`);
    };
    const namesakes = new Map(made.cells.map((cell) => [cell.name, cell]));
    for (const [was, is] of bits) requireSame(was, is);
    for (const cell of old.cells.filter((own) => isOpaque(own, old))) {
      const other = namesakes.get(cell.name);
      const next = this.nextStates.get(cell);
      if (other && next && this.flipFlops!.identityOf(other) === this.flipFlops!.identityOf(cell)) {
        require(next, this.nextStateOf(other));
        for (const net of inputNets(other)) requireSame(net, net);
        continue;
      }
      if (other?.definition !== cell.definition) throw new ProofError(`the cell ${cell.name} is lost or changed`);
      for (const pin of cell.nets.keys()) requireSame(cell.nets[pin], other.nets[pin]);
    }
    const oldOpaque = new Set(old.cells.flatMap((cell) => (isOpaque(cell, old) ? cell.name : [])));
    const stranger = made.cells.find((cell) => isOpaque(cell, made) && !oldOpaque.has(cell.name));
    if (stranger) throw new ProofError(`the new cell of type ${stranger.type} has no model`);
    for (const cell of made.cells.filter((own) => !isOpaque(own, made))) {
      for (const pin of cell.definition.inputPins) requireSame(cell.nets[pin], cell.nets[pin]);
      for (const net of old.has(cell) ? [] : outputNets(cell)) if (this.isKnown(net)) require(net, made.gate(net)!);
    }
    if (made.multiplyDriven.length > old.multiplyDriven.length) throw new ProofError('a net has got a second driver');
    for (const net of made.looped) if (!old.looped.has(net)) throw new ProofError(`net ${net} lies on a loop`);
  }
}
