// For any gaps, stalls and resets, with junk on tdata between samples: each accepted sample comes out once,
// in order, with the value of the recurrence in `reference`, within a bounded time, and holds still while
// it is stalled. The samples count up, which is enough because the handshake never looks at them.
module proof(input clk, input reset, input [7:0] junk, input valid, input ready);
  reg started = 0;
  wire rst = reset || !started;
  wire accepting, showing;
  wire [7:0] shown;
  wire [1:0] flags;
  reg [1:0] sent = 0, received = 0;
  wire [7:0] data = valid && accepting ? {junk[7:2], sent} : junk;
  core core(.clk(clk), .rst(rst), .s_axis_tdata(data), .s_axis_tvalid(valid), .s_axis_tready(accepting),
            .m_axis_tdata(shown), .m_axis_tvalid(showing), .m_axis_tready(ready), .m_axis_tuser(flags));
  wire enters = valid && accepting, leaves = showing && ready;

  reg [$clog2(`CAPACITY + 2) - 1:0] pending = 0;
  wire [7:0] expected;
  reference reference(.clk(clk), .rst(rst), .step(leaves), .x(received), .out(expected));

  reg was_stalled = 0;
  reg [9:0] was_shown = 0;
  reg [$clog2(`LATENCY + 3) - 1:0] waited = 0;
  always @(posedge clk) begin
    started <= 1;
    sent <= rst ? 0 : sent + enters;
    received <= rst ? 0 : received + leaves;
    pending <= rst ? 0 : pending + enters - leaves;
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
