/** Loaded into a measured process, to report its peak resident memory in kB and its CPU time in µs as it ends. */

process.once("exit", () => {
  const { maxRSS, userCPUTime, systemCPUTime } = process.resourceUsage();
  process.stderr.write(`\npeak ${maxRSS} cpu ${userCPUTime + systemCPUTime}\n`);
});
