// Two gains in a row are (1, 1) or (-1, -PRODUCT), and the input is 1. Software loads either pair at any time,
// under any stalls. Half an update, or a mantissa with the other pair's shift, would give some third value,
// and a swap inside a frame two unequal channels.
module proof(input clk, input valid, input ready, input go, input choice);
  reg [1:0] step = 0;
  reg second_pair = 0, active = 0, rst = 1;
  wire ack, err, showing, last;
  wire [7:0] shown;
  wire [11:0] address = step == 0 ? `GAINS : step == 1 ? `GAINS + 8 : `COMMAND;
  wire [31:0] value = step == 2 ? 1 : !second_pair ? `ONE : step == 0 ? `FIRST : `SECOND;
  core core(.clk(clk), .rst(rst), .s_axis_tdata(8'd1), .s_axis_tvalid(valid), .m_axis_tdata(shown),
            .m_axis_tvalid(showing), .m_axis_tready(ready),
`ifdef STEREO
            .m_axis_tlast(last),
`endif
            .wb_cyc(active), .wb_stb(active), .wb_we(1'b1), .wb_sel(4'hf), .wb_adr(address), .wb_dat_w(value),
            .wb_ack(ack), .wb_err(err));

  reg [1:0] first_channel = 1;
  always @(posedge clk) begin
    rst <= 0;
    active <= active ? !ack && !err : go;
    if (ack) step <= step == 2 ? 0 : step + 1;
    if (ack && step == 2) second_pair <= choice;
    if (showing && ready) first_channel <= shown;
  end

  always @* if (showing) begin
`ifdef NEVER_SWAPS
    assert (shown == 1);
`else
    assert (shown == 1 || shown == `PRODUCT);
`endif
`ifdef STEREO
    if (last) assert (shown == first_channel);
`endif
  end
endmodule
