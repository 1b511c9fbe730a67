import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { FIELDS } from "../../firmware/retirement.js";
import { BUSES } from "../../generators/registers/buses/index.js";
import { findBlock } from "../../generators/registry.js";
import { listBlocks } from "../../index.js";
import { gridOf } from "../support/grid.js";
import { ROOT } from "../support/index.js";

const NAMES = listBlocks().map(({ name }) => name);

/** What a declaration says of a port. A width is left out where any will do. */
const input = (name, width) => ({ name, direction: "input", width });
const output = (name, width) => ({ name, direction: "output", width });

/** The ports of `map`. `widths` must know every signal, and `outputs` lists those that go out. */
function mapped(map, widths, outputs = []) {
  return Object.entries(map ?? {}).map(([signal, name]) => {
    expect(Object.keys(widths)).toContain(signal);
    return (outputs.includes(signal) ? output : input)(name, widths[signal]);
  });
}

const BUS = { valid: 1, addr: 32, wstrb: 4, write: 1, wdata: 32, ready: 1, rdata: 32, error: 1 };
const REQUEST = ["valid", "addr", "wstrb", "write", "wdata"];
const RESPONSE = ["ready", "rdata", "error"];

function retirementPorts(ports, cores = 1) {
  const widths = Object.entries({ ...FIELDS, valid: 1, sleep: 1 });
  return mapped(ports, Object.fromEntries(widths.map(([name, bits]) => [name, bits * cores])));
}

/** For each interface, the ports that a declaration of it names. */
const EXPECTED = {
  retirement: ({ ports, cores }) => retirementPorts(ports, cores),
  alarm: ({ error, quiet, cause, faultPc, clear }) => [
    output(error, quiet === undefined ? 1 : undefined),
    ...[output(cause?.port), output(faultPc, 32), input(clear, 1)],
  ],
  traceCheck: ({ counters }) => counters.map((name) => output(`${name}_o`)),
  registers: ({ bus, addressWidth }) => BUSES[bus].ports(addressWidth).map(([, port]) => port),
  streams: (streams, widthOf) =>
    streams.flatMap(({ role, ports }) => {
      const tdata = widthOf(ports.tdata);
      const widths = { tvalid: 1, tready: 1, tlast: 1, tuser: undefined, tdata, tkeep: tdata / 8 };
      const forward = Object.keys(widths).filter((signal) => signal !== "tready");
      return mapped(ports, widths, role === "master" ? forward : ["tready"]);
    }),
  stall: ({ port, cores }) => [output(port, cores)],
  retireCount: ({ port, cores }, widthOf) => [
    input(port, cores * Math.ceil(widthOf(port) / cores)),
  ],
  retireFilter: ({ port, cores }) => [output(port, cores)],
  interrupt: (port) => [output(port, 1)],
  secondClock: (port) => [input(port, 1)],
  checkPassed: (port) => [output(port, 1)],
  awaitsChecks: ({ passed, alarm, block }) => {
    expect(NAMES).toContain(block);
    return [input(passed, 1), input(alarm, 1)];
  },
  interposer: ({ core, bus }) => [...mapped(core, BUS, RESPONSE), ...mapped(bus, BUS, REQUEST)],
  pair: ({ leader, trailer, trailerBus, irq, coreReset, recovering }, widthOf) => [
    ...[leader, trailer].flatMap((core) => [
      ...retirementPorts(core.retirement),
      ...[output(core.stall, 1), output(core.irq, widthOf(irq))],
    ]),
    ...mapped(trailerBus, BUS, RESPONSE),
    ...[input(irq), output(coreReset, 1), output(recovering, 1)],
  ],
  busMaster: (ports) => mapped(ports, BUS, REQUEST),
  pipeline: ({ checkValid, checkError, squash, ...stages }, widthOf) => [
    ...[output(checkValid, 1), output(checkError, 1), input(squash)],
    ...Object.entries(stages).map(([signal, name]) => {
      if (signal.endsWith("Tag")) return input(name, Math.ceil(Math.log2(widthOf(squash))));
      return input(name, /(Valid|Load|Store|commit)$/.test(signal) ? 1 : 32);
    }),
  ],
  entropy: (ports) => mapped(ports, { valid: 1, data: 32, ready: 1 }, ["ready"]),
  extension: ({ ports }) =>
    Object.entries(ports).map(([name, far]) => (far.endsWith("_o") ? input : output)(name)),
  replication: ({ tied, status }) => [
    ...Object.keys(tied).map((name) => input(name)),
    ...status.map((name) => output(name)),
  ],
  program: () => [],
};

function checkDeclarations({ ports, interfaces }) {
  const portOf = (name) => ports.find((port) => port.name === name);
  const widthOf = (name) => portOf(name)?.width;
  for (const [kind, declaration] of Object.entries(interfaces)) {
    if (declaration === undefined) continue;
    for (const { name, direction, width } of EXPECTED[kind](declaration, widthOf)) {
      if (name === undefined) continue;
      const wanted = { direction, width: width ?? expect.any(Number) };
      expect(portOf(name), `${kind}: ${name}`).toMatchObject(wanted);
    }
  }
  const { alarm, replication, traceCheck, retirement } = interfaces;
  if (alarm?.cause) expect(alarm.cause.causes.length).toBeLessThan(2 ** widthOf(alarm.cause.port));
  if (alarm?.quiet) expect(alarm.quiet).toBeLessThan(2 ** widthOf(alarm.error));
  for (const [name, value] of Object.entries(replication?.tied ?? {}))
    expect(value).toBeLessThan(2 ** widthOf(name));
  if (traceCheck && !traceCheck.dormant)
    expect([retirement?.ports.valid, alarm?.cause, alarm?.faultPc]).not.toContain(undefined);
}

describe.each(NAMES)("%s", (name) => {
  it("has every port that it declares, with the right direction and width", () => {
    for (const { instance } of gridOf(name, 12)) {
      checkDeclarations(instance);
      if (instance.wrapper) {
        checkDeclarations(instance.wrapper.inner);
        expect(instance.interfaces.alarm).toEqual(findBlock(name).wrapperInterfaces.alarm);
      }
      // The host learns of an alarm only through its declaration.
      if (instance.ports.some((port) => port.name === "error_o"))
        expect(instance.interfaces.alarm?.error).toBe("error_o");
    }
  });
});

it("no block is named in sim/, studies/ or cli/, outside help examples and the host's programs", () => {
  const paths = ["sim", "studies", "cli", "templates/sim", "templates/studies"]
    .flatMap((folder) => readdirSync(join(ROOT, folder), { recursive: true, withFileTypes: true }))
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath ?? entry.path, entry.name))
    .filter((path) => !/sim[\\/]host[\\/](workloads|runtime)[\\/]/.test(path));
  expect(paths.length).toBeGreaterThan(100);
  // Splitting at capitals and underscores finds a name inside an identifier too.
  const wordsOf = (line) => line.replace(/(?<=[a-z])(?=[A-Z])|_/g, "-");
  const pattern = new RegExp(`\\b(${NAMES.join("|")})\\b`, "i");
  const isExample = (line) => /^\s*(\.example\(")?\$0 /.test(line);
  const found = paths.flatMap((path) =>
    readFileSync(path, "utf8")
      .split("\n")
      .filter((line) => !isExample(line) && pattern.test(wordsOf(line)))
      .map((line) => `${path}: ${line.trim()}`),
  );
  expect(found).toEqual([]);
});
