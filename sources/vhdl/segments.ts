/** Follows the bits of a net back through plain wiring, to the cells that compute or store them. */

import { BUFFERS, type Cell, input, isConcatenation, type Net, partsOf } from "./netlist.js";

export interface Segment {
  readonly net: Net;
  readonly offset: number;
  readonly width: number;
}

export function wholeOf(net: Net): Segment {
  return { net, offset: 0, width: net.width };
}

/** Lowest bits first, with neighbours of one net joined. It does not look past a cell in `stops`. */
export function traced(
  segments: readonly Segment[],
  stops: ReadonlySet<Cell | undefined> = new Set(),
): Segment[] {
  const found: Segment[] = [];
  const follow = ({ net, offset, width }: Segment, depth: number): void => {
    const { driver } = net;
    const source = driver.inputs[0]?.net;
    // A signal that is wired to itself would never end.
    const open = depth < 1000 && !stops.has(driver);
    if (open && source && BUFFERS.includes(driver.kind))
      follow({ net: source, offset, width }, depth + 1);
    else if (open && driver.kind === "extract") {
      const shifted = offset + (driver.parameters[0] ?? 0);
      follow({ net: input(driver, 0), offset: shifted, width }, depth + 1);
    } else if (open && isConcatenation(driver)) {
      for (const part of partsOf(driver).reverse()) {
        const from = Math.max(offset - part.offset, 0);
        const to = Math.min(offset + width - part.offset, part.net.width);
        if (from < to) follow({ net: part.net, offset: from, width: to - from }, depth + 1);
      }
    } else {
      const last = found.at(-1);
      if (last?.net === net && last.offset + last.width === offset)
        found[found.length - 1] = { ...last, width: last.width + width };
      else found.push({ net, offset, width });
    }
  };
  for (const segment of segments) follow(segment, 0);
  return found;
}

/** Whether the segment is all of `net`, by whatever wiring. */
export function repeats(segment: Segment, net: Net): boolean {
  const [only, another] = traced([segment]);
  return !another && only?.net === net && only.width === net.width;
}
