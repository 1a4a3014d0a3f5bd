/** Which pins an adder's nets can take, and what two neighbours in a chain make of their choice. */
import { range } from '../../src/collections.js';
import { type Fn, type Net, supportOf } from '../../src/netlist/logic/fn.js';
import { type Adder, ALM_NETS, COMMON_PINS, isNet } from './alm.js';
import { pinsMatch, pinsSuffice } from './nextpnr.js';

const commonPins = ({ pins }: Adder): Net[] => pins.slice(0, COMMON_PINS);
const countNets = (pins: readonly Net[]): number => new Set(pins.filter(isNet)).size;

function arithmeticChoices(adder: Adder, operands: readonly [Fn, Fn]): Adder[] {
  const [first, second] = operands;
  return [...first.nets, 0].flatMap((d0) =>
    [...second.nets, 0].flatMap((d1) => {
      const rest = [first.nets.filter((net) => net !== d0), second.nets.filter((net) => net !== d1)];
      const common = [...new Set(rest.flat())];
      if (common.length > COMMON_PINS || common.includes(d0) || common.includes(d1)) return [];
      return [{ ...adder, operands, pins: [...range(COMMON_PINS).map((at) => common[at] ?? 0), d0, d1] }];
    }),
  );
}

const knownChoices = new WeakMap<Adder, Adder[]>();

/** The adder with its nets on pins, in every way but for the order of the common pins. */
export function pinChoices(adder: Adder): readonly Adder[] {
  if (!knownChoices.has(adder)) {
    const [first, second] = adder.operands;
    knownChoices.set(
      adder,
      adder.shared
        ? [{ ...adder, pins: supportOf(adder.operands) }]
        : [...arithmeticChoices(adder, [first, second]), ...arithmeticChoices(adder, [second, first])],
    );
  }
  return knownChoices.get(adder)!;
}

/** Whether the two can be the halves of one ALM. */
export const fitOneAlm = (low: Adder, high: Adder): boolean =>
  low.shared
    ? countNets([...low.pins, ...high.pins]) <= ALM_NETS.shared
    : countNets([...commonPins(low), ...commonPins(high)]) <= ALM_NETS.common;

/** The adder with each common net on the pin that it has in the adder before it. */
export function alignedWith(before: Adder, adder: Adder): Adder {
  if (adder.shared) return adder;
  const [previous, own] = [commonPins(before), commonPins(adder).filter(isNet)];
  const others = own.filter((net) => !previous.includes(net));
  const common = previous.map((net) => (own.includes(net) ? net : (others.pop() ?? 0)));
  return { ...adder, pins: [...common, ...adder.pins.slice(COMMON_PINS)] };
}

/** The adder with an idle common pin tied to a net that its neighbour has on a common pin. Its tables ignore that pin. */
function tiedTo(neighbour: Adder, adder: Adder, choose: (nets: Net[]) => Net | undefined): Adder | undefined {
  const idle = commonPins(adder).findIndex((net) => !isNet(net));
  const net =
    idle < 0 ? undefined : choose(commonPins(neighbour).filter((net) => isNet(net) && !adder.pins.includes(net)));
  return net === undefined ? undefined : { ...adder, pins: adder.pins.with(idle, net) };
}

/** The first cell with the nets that both have on their common pins in front, where nextpnr looks for them. */
function commonFirst(low: Adder, high: Adder): Adder {
  const rank = (net: Net): number => Number(!isNet(net) || !commonPins(high).includes(net));
  return { ...low, pins: [...commonPins(low).sort((a, b) => rank(a) - rank(b)), ...low.pins.slice(COMMON_PINS)] };
}

/**
 * Two cells that fit one ALM, wired so that nextpnr sees it. The ALM's pins A and B reach both halves anyway, so a cell
 * can name its neighbour's net for nothing. But a timing analyser sees a path there: the second cell comes after the
 * first one's nets in any case, while the first may only take a net that `chooseEarly` allows.
 */
export function matched(
  low: Adder,
  high: Adder,
  chooseEarly: (nets: Net[]) => Net | undefined,
): [Adder, Adder] | undefined {
  if (pinsMatch(low.pins, high.pins)) {
    const ordered = pinsSuffice(low.pins, high.pins) ? low : commonFirst(low, high);
    return ordered === low || pinsSuffice(ordered.pins, high.pins) ? [ordered, high] : undefined;
  }
  // While the first cell has an idle pin, the second one's idle pins match already.
  const [first, second] = low.pins.every(isNet)
    ? [low, tiedTo(low, high, ([net]) => net)]
    : [tiedTo(high, low, chooseEarly), high];
  return first && second && matched(first, second, chooseEarly);
}
