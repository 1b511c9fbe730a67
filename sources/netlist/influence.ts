/** Which signals each signal depends on, over any number of clock edges. */

import type { Activity, Process } from "./accesses.js";
import { Dependence } from "./dependence.js";
import type { Hierarchy, Variable } from "./hierarchy.js";
import type { Circuit } from "./propagation.js";

/** The variables and all that they depend on, the nearest first. A variable counts as a whole. */
export type Influence = (variables: Iterable<Variable>) => Set<Variable>;

/** It takes each clocked process for logic, and adds the signals that make its clock. */
export function influenceOf(circuit: Circuit, hierarchy: Hierarchy, activity: Activity): Influence {
  const asLogic = new Map<Process, Process>(
    circuit.processes.map((process) => [process, { ...process, kind: "driven" }]),
  );
  const swapped = (processes: Iterable<Process>): Process[] =>
    [...processes].map((process) => asLogic.get(process) ?? process);
  const accesses = [...activity.accesses].map(
    ([variable, all]) => [variable, { ...all, writers: new Set(swapped(all.writers)) }] as const,
  );
  const dependence = new Dependence({ ...circuit, processes: [...asLogic.values()] }, hierarchy, {
    ...activity,
    processes: swapped(activity.processes),
    accesses: new Map(accesses),
  });
  return (variables) => {
    for (let cone = dependence.cone(variables); ; ) {
      const clocks = dependence.writersOf(cone).flatMap((process) => dependence.clocksOf(process));
      const wider = new Set([...cone, ...dependence.coneOf(clocks)]);
      if (wider.size === cone.size) return cone;
      cone = wider;
    }
  };
}
