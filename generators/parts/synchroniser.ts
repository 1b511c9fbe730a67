/**
 * Two flip-flops that bring one bit into a clock domain. A block's template calls the partial
 * `synchroniser` with the domain's view, and gives it `name`, `input` and, if it has one, `enable`.
 * The synchronised bit is `name[1]`.
 */

export interface ClockDomain {
  readonly clock: string;
  /** Active high. */
  readonly clear: string;
  readonly clearsAsynchronously: boolean;
}

export interface SynchroniserView extends ClockDomain {
  /** It samples on every clock, unless the template gives it a signal. */
  readonly enable: false;
}

export function synchroniserView(domain: ClockDomain): SynchroniserView {
  return { ...domain, enable: false };
}
