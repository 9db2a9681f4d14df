"""Running the Verilog file itself: under cocotb, or natively for long inputs."""
