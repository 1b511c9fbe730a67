/** A ledger of the frames that went in. Each byte that comes out must be the next one that is owed. */

import { indices, ones } from "../../../base/math/bits.js";
import type { Values } from "../../contract/model.js";
import type { Judge, Oracle, PortCycle } from "../../contract/oracle.js";
import { EMPTY, takenWord } from "../../parts/compactor/oracle.js";
import { CrcDefinition } from "../crc/oracle.js";
import type { StreamParams } from "./params.js";

type Claim = "frames" | "packed" | "stable" | "prompt" | "rate" | "good" | "bad" | "catches";

interface Frame {
  /** The bytes that came in and, once the frame has ended, those that must go out. */
  bytes: number[];
  sent: number;
  end?: {
    readonly hasEmptyBeat: boolean;
    readonly isGood: boolean;
    /** Whether the stimulus inverted bits of it. */
    readonly wasDamaged: boolean;
  };
}

function claimsFor({ mode, width }: StreamParams): Oracle<Claim>["claims"] {
  const common = {
    packed:
      "Every output beat but a frame's last is full, and the last keeps its bytes from lane 0.",
    stable: "An output beat stays, unchanged, until it is taken.",
  };
  if (mode === "append") {
    return {
      frames: "Every frame leaves once, in order, followed by the CRC of its bytes.",
      ...common,
      prompt: "The output is never idle while a byte that came in, or a CRC, is still to leave.",
      rate: "The input waits only for a stalled output, or for a beat that the CRC adds.",
    };
  }
  return {
    frames: `Every frame leaves once, in order, without its last ${width} bits.`,
    ...common,
    prompt: "A beat is offered within two clocks of the input that shows it to be payload.",
    rate: "The input waits only for a stalled output.",
    good: "m_axis_tuser_o is low throughout a frame that ends with its own CRC.",
    bad: "m_axis_tuser_o is high on the last beat of every other frame, and only on that beat.",
    catches: `A frame with wrong bits within ${width} consecutive ones is flagged.`,
  };
}

export class StreamOracle implements Oracle<Claim> {
  readonly claims: Oracle<Claim>["claims"];
  private readonly crc: CrcDefinition;
  private readonly lanes: number;
  private readonly crcBytes: number;
  /** The frames that have not wholly left, the oldest first. The last one is still coming in. */
  private frames: Frame[] = [{ bytes: [], sent: 0 }];
  /** The beat that was offered and not taken in the previous cycle. */
  private waiting?: string;
  /** Cycles in a row in which a beat was due and the output was idle. */
  private lateBy = 0;

  constructor(private readonly params: StreamParams) {
    this.claims = claimsFor(params);
    this.crc = new CrcDefinition(params);
    [this.lanes, this.crcBytes] = [params.dataWidth / 8, params.width / 8];
  }

  observe({ inputs, outputs, reset, truth }: PortCycle, judge: Judge<Claim>): void {
    if (reset) {
      [this.frames, this.waiting, this.lateBy] = [[{ bytes: [], sent: 0 }], undefined, 0];
      return;
    }
    this.judgeHandshakes(inputs, outputs, judge);
    if (outputs.m_axis_tvalid_o && inputs.m_axis_tready_i) this.leave(outputs, judge);
    if (inputs.s_axis_tvalid_i && outputs.s_axis_tready_o) {
      this.enter(inputs, truth?.damaged === true);
    }
  }

  private bytesOf(data: bigint, keep?: bigint): readonly number[] {
    const bus = { dataWidth: this.params.dataWidth, byteOrder: "little", keep: true } as const;
    return takenWord(bus, data, keep).bytes ?? [];
  }

  private judgeHandshakes(inputs: Values, outputs: Values, judge: Judge<Claim>): void {
    const { m_axis_tvalid_o: valid, m_axis_tkeep_o: keep, m_axis_tlast_o: last } = outputs;
    const appends = this.params.mode === "append";
    const [{ bytes, sent, end }] = this.frames;
    const stalled = valid === 1n && inputs.m_axis_tready_i === 0n;

    const data = this.bytesOf(outputs.m_axis_tdata_o, keep);
    const beat = [valid, keep, last, outputs.m_axis_tuser_o, data].join();
    if (this.waiting) judge("stable", beat === this.waiting);
    this.waiting = stalled ? beat : undefined;

    const isDue =
      end !== undefined || bytes.length - sent >= this.lanes + (appends ? 0 : this.crcBytes);
    this.lateBy = isDue && !valid ? this.lateBy + 1 : 0;
    if (isDue) judge("prompt", this.lateBy <= (appends ? 0 : 1));

    const addsBeat = appends && valid === 1n && !last && end !== undefined;
    if (!stalled && !addsBeat) judge("rate", outputs.s_axis_tready_o === 1n);
  }

  private enter(inputs: Values, wasDamaged: boolean): void {
    const { crc, crcBytes, params } = this;
    const frame = this.frames[this.frames.length - 1];
    const { s_axis_tdata_i: data, s_axis_tkeep_i: keep, s_axis_tlast_i: last } = inputs;
    frame.bytes.push(...this.bytesOf(data, last ? keep : undefined));
    if (!last) return;
    const message = crc.extended(EMPTY, frame.bytes);
    frame.end = { hasEmptyBeat: keep === 0n, isGood: crc.endsWithOwnCrc(message), wasDamaged };
    if (params.mode === "check") frame.bytes = frame.bytes.slice(0, -crcBytes);
    else {
      const sum = crc.sumOf(message);
      const lowestFirst = indices(crcBytes).map((i) => Number((sum >> BigInt(8 * i)) & 0xffn));
      frame.bytes.push(...(params.refout ? lowestFirst : lowestFirst.reverse()));
    }
    this.frames.push({ bytes: [], sent: 0 });
  }

  private leave(outputs: Values, judge: Judge<Claim>): void {
    const { m_axis_tkeep_o: keep, m_axis_tlast_o: last, m_axis_tuser_o: flagged } = outputs;
    const [frame] = this.frames;
    const { bytes, sent, end } = frame;
    const data = this.bytesOf(outputs.m_axis_tdata_o, keep);
    frame.sent += data.length;

    const owed = bytes.slice(sent, last ? undefined : frame.sent);
    const isRight =
      data.join() === owed.join() && (!last || (end !== undefined && frame.sent === bytes.length));
    judge("frames", isRight, `the beat has the bytes [${data}], and [${owed}] are next`);

    const mayBeEmpty = bytes.length === 0 || end?.hasEmptyBeat === true;
    const isPacked = last ? keep === ones(data.length) : data.length === this.lanes;
    judge("packed", isPacked && (data.length > 0 || mayBeEmpty));

    if (this.params.mode === "check") {
      if (!last || !end) judge(end?.isGood === false ? "bad" : "good", flagged === 0n);
      else if (end.isGood) judge("good", flagged === 0n);
      else judge("bad", flagged === 1n);
      if (last && end?.wasDamaged) judge("catches", flagged === 1n);
    }
    if (last && end) this.frames.shift();
  }
}
