// The page's whole state, to and from the part of its address after the #.
//
//     #setting=Delhi&m72_price=4&view.perspective=societal&pin1=Cheap&pin1.m72_price=1
//
// Values stay text here. They are checked like typed ones before anything runs.

/**
 * @param {string} hash
 * @returns {State}
 */
export function fromAddress(hash) {
  // Without a prototype, so that a name such as __proto__ is only an unknown name.
  const blank = () => Object.create(null);
  const [given, view] = [blank(), blank()];
  /** @type {Map<string, Pin>} */
  const pins = new Map();
  for (const [key, value] of new URLSearchParams(hash.slice(1))) {
    const [, id, name] = key.match(/^pin(\d+)(?:\.(.*))?$/) ?? [];
    if (id) {
      const pin = pins.get(id) ?? { label: `Pin ${id}`, given: blank() };
      if (name === undefined) pin.label = value;
      else pin.given[name] = value;
      pins.set(id, pin);
    } else if (key.startsWith("view.")) view[key.slice(5)] = value;
    else given[key] = value;
  }
  return { given, view, pins: [...pins.values()] };
}

/** @param {State} state */
export function toAddress({ given, view, pins }) {
  /** @type {(prefix: string, values: Given) => string[][]} */
  const under = (prefix, values) => Object.entries(values).map(([k, v]) => [prefix + k, v]);
  const pairs = [
    ...under("", given),
    ...under("view.", view),
    ...pins.flatMap((pin, i) => [[`pin${i + 1}`, pin.label], ...under(`pin${i + 1}.`, pin.given)]),
  ];
  return `#${new URLSearchParams(pairs)}`.replaceAll("%2F", "/");
}
