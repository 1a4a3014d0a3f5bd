/**
 * What nextpnr-mistral would make of a netlist's chains. It hands out the ALM's pins one by one, where the product only
 * counts them, and shares no code with it.
 */
const DATA_PORTS = ['A', 'B', 'C', 'D0', 'D1'];
const LAB_CELLS = 20;
const LAB_INPUTS = 42;

/** Null for a constant or open pin. */
const netOn = (cell, port) => (cell.connections[port]?.[0] > 1 ? cell.connections[port][0] : null);
const wired = (pins) => pins.filter((net) => net !== null);

function findsPins(halves) {
  const twoWayPins = ['A', 'B'];
  const onTwoWayPins = new Set();
  for (const net of wired(halves[0])) {
    if (halves[1]?.includes(net) && !onTwoWayPins.has(net) && twoWayPins.pop()) onTwoWayPins.add(net);
  }
  return halves.every((pins) => {
    const ownPins = ['C or D'];
    return wired(pins.slice(0, 3)).every((net) => onTwoWayPins.has(net) || ownPins.pop() || twoWayPins.pop());
  });
}

function chainFaults(chain) {
  const faults = [];
  let inputs = 0;
  for (let at = 0; at < chain.length; at += 2) {
    const [low, high = []] = chain.slice(at, at + 2);
    const matching = high.filter((net) => low.includes(net));
    if (low.length + high.length - matching.length > 8) faults.push(`cell ${at}: over eight inputs`);
    if (!findsPins(chain.slice(at, at + 2))) faults.push(`cell ${at}: out of pins`);
    const startsLab = at % LAB_CELLS === 0;
    const fresh = startsLab ? low : low.filter((net, pin) => net !== chain[at - 1][pin]);
    if (startsLab) inputs = 0;
    inputs += wired([...fresh, ...high]).length - wired(matching).slice(0, 2).length;
    if (inputs > LAB_INPUTS) faults.push(`cell ${at}: its LAB is overfull`);
  }
  return faults;
}

export function mistralFaults(cells) {
  const ofType = (wanted) => cells.filter(({ type }) => type === wanted);
  const inverted = new Map(ofType('MISTRAL_NOT').map((cell) => [netOn(cell, 'Q'), netOn(cell, 'A')]));
  const pinsOf = (cell) => DATA_PORTS.map((port) => inverted.get(netOn(cell, port)) ?? netOn(cell, port));
  const adders = ofType('MISTRAL_ALUT_ARITH');
  const after = (cell) => netOn(cell, 'CO') && adders.find((next) => netOn(next, 'CI') === netOn(cell, 'CO'));
  return adders
    .filter((cell) => netOn(cell, 'CI') === null)
    .flatMap((first) => {
      const chain = [];
      for (let cell = first; cell; cell = after(cell)) chain.push(pinsOf(cell));
      return chainFaults(chain);
    });
}
