/** Which pins an adder's nets can take, and what two neighbours in a chain make of their choice. */
import { range } from '../../src/collections.js';
import { type Fn, type Net, supportOf } from '../../src/logic/fn.js';
import { type Adder, ALM_NETS, isNet } from './alm.js';

const COMMON_PINS = 3;
/** nextpnr counts on two pins that serve both halves of an ALM. */
const PINS_OF_BOTH_HALVES = 2;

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

/** The inputs of its LAB that nextpnr charges to the adder in this slot of the LAB. */
export function labInputsOf(adder: Adder, slot: number, before: Adder | undefined): number {
  const used = adder.pins.filter(isNet);
  if (slot === 0 || !before) return used.length;
  if (slot % 2 === 0) return adder.pins.filter((net, at) => isNet(net) && net !== before.pins[at]).length;
  return used.length - Math.min(PINS_OF_BOTH_HALVES, used.filter((net) => before.pins.includes(net)).length);
}
