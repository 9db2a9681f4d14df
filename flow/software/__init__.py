"""The filter for a processor, to set beside the FPGA."""
