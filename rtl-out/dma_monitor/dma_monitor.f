dma_monitor.v
