import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { availableParallelism, tmpdir, userInfo } from "node:os";
import { join } from "node:path";
import { execa } from "execa";
import { vi } from "vitest";

async function freePorts() {
  const servers = [createServer(), createServer()];
  for (const server of servers) await new Promise((done) => server.listen(0, "127.0.0.1", done));
  const ports = servers.map((server) => server.address().port);
  for (const server of servers) await new Promise((done) => server.close(done));
  return ports;
}

/** A Slurm controller and one node, on loopback. `env` leads Slurm's commands to it. */
export async function startCluster() {
  const folder = mkdtempSync(join(tmpdir(), "cedgen-slurm-"));
  const [[controller, node], { username }] = [await freePorts(), userInfo()];
  const env = { SLURM_CONF: join(folder, "slurm.conf") };
  writeFileSync(
    env.SLURM_CONF,
    `ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=${controller}
SlurmdPort=${node}
SlurmUser=${username}
SlurmdUser=${username}
AuthType=auth/none
CredType=cred/none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0,sched_interval=1
SlurmdParameters=config_overrides
MailProg=/bin/true
ReturnToService=2
StateSaveLocation=${folder}
SlurmdSpoolDir=${folder}
SlurmctldPidFile=${folder}/controller.pid
SlurmdPidFile=${folder}/node.pid
SlurmctldLogFile=${folder}/log
SlurmdLogFile=${folder}/log
NodeName=node NodeHostname=localhost NodeAddr=127.0.0.1 CPUs=${Math.max(2, availableParallelism())}
PartitionName=all Nodes=node Default=YES
`,
  );
  const options = { env, cwd: folder, reject: false, stdio: "ignore" };
  const daemons = [
    execa("slurmctld", ["-D"], options),
    execa("slurmd", ["-D", "-N", "node"], options),
  ];
  const ask = async (command, ...args) =>
    (await execa(command, args, { env, reject: false })).stdout;
  async function stop() {
    for (const daemon of daemons) daemon.kill();
    await Promise.all(daemons);
    rmSync(folder, { recursive: true, force: true });
  }
  const isIdle = async () => (await ask("sinfo", "--noheader", "--format=%T")) === "idle";
  await vi.waitUntil(isIdle, { timeout: 120_000, interval: 200 }).catch(async () => {
    const log = readFileSync(join(folder, "log"), "utf8");
    await stop();
    throw new Error(`Slurm did not start:\n${log}`);
  });
  return { env, ask, stop };
}
