// For any gaps, stalls and resets, with junk on tdata between samples: each output that is due comes out once,
// in order, with the value of the recurrence in `reference`, within a bounded time, and holds still while
// it is stalled. The samples count round, which is enough because the handshake never looks at them.
// With lanes or decimation they go 0, 1, -1, so that no place in a transfer always has the same value.
`define AFTER(count) (`LANES * `RATIO > 1 ? {count[0] && !count[1], !count[1]} : count + 2'd1)

module proof(input clk, input reset, input [8 * `LANES - 1:0] junk, input valid, input taking);
  reg started = 0;
  wire rst = reset || !started;
  wire accepting, showing;
  wire [8 * `LANES - 1:0] shown, expected;
  wire [2 * `LANES - 1:0] flags;
  reg [8 * `LANES - 1:0] data;
  reg [1:0] sent = 0, following;
  integer lane;
  always @* begin
    data = junk;
    following = sent;
    for (lane = 0; lane < `LANES; lane = lane + 1) begin
      if (valid && accepting) data[8 * lane +: 2] = following;
      following = `AFTER(following);
    end
  end

  wire ready;
  core core(.clk(clk), .rst(rst), .s_axis_tdata(data), .s_axis_tvalid(valid), .s_axis_tready(accepting),
`ifdef CAN_STALL
            .m_axis_tready(ready),
`endif
            .m_axis_tdata(shown), .m_axis_tvalid(showing), .m_axis_tuser(flags));
`ifdef CAN_STALL
  assign ready = taking;
`else
  assign ready = 1;
`endif
  wire enters = valid && accepting, leaves = showing && ready;
  reference reference(.clk(clk), .rst(rst), .step(leaves), .out(expected));

  // An output is due once the transfer that holds its last sample has entered.
  reg [$clog2(`RATIO + 1) - 1:0] phase = 0;
  wire falls_due = enters && phase == (`LANES - 1) * `RATIO / `LANES;
  reg [$clog2(`CAPACITY + 2) - 1:0] pending = 0;
  reg was_stalled = 0;
  reg [10 * `LANES - 1:0] was_shown = 0;
  reg [$clog2(`LATENCY + 3) - 1:0] waited = 0;
  always @(posedge clk) begin
    started <= 1;
    if (enters) sent <= following;
    if (enters) phase <= phase == `RATIO - 1 ? 0 : phase + 1;
    if (rst) {sent, phase} <= 0;
    pending <= rst ? 0 : pending + falls_due - leaves;
    was_stalled <= !rst && showing && !ready;
    was_shown <= {shown, flags};
    waited <= rst || showing || (!pending && accepting) ? 0 : waited + 1;
  end

  always @* begin
    assert (pending <= `CAPACITY);
    if (showing) assert (pending > 0 && shown == expected);
    if (was_stalled) assert (showing && {shown, flags} == was_shown);
    assert (waited <= `LATENCY);
  end
endmodule

// With each step it runs through all the samples that one output stands for. With SUMS, the output is just
// the sum of two samples.
module reference(input clk, input rst, input step, output reg [8 * `LANES - 1:0] out);
  reg [9:0] state = 0;
  reg [1:0] count;
  reg signed [1:0] x, x1;
  reg signed [2:0] y, y1, y2;
  integer place;
  always @* begin
    {count, x1, y1, y2} = state;
    for (place = 0; place < `LANES * `RATIO; place = place + 1) begin
      x = count;
      y = `SUMS ? x + x1 : (2 * x + 2 * x1 + 3 * (`STRIDE == 1 ? y1 : y2)) >>> 2;
      if (place % `RATIO == 0) out[8 * (place / `RATIO) +: 8] = y > 1 ? 1 : y < -2 ? -2 : y;
      {count, x1, y1, y2} = {`AFTER(count), x, y, y1};
    end
  end
  always @(posedge clk) if (rst) state <= 0; else if (step) state <= {count, x1, y1, y2};
endmodule
