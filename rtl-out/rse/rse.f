rse.v
rse_queues.v
rse_icm.v
rse_ahbm.v
rse_memory.v
rse_guard.v
