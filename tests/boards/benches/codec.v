// An I2S codec at the pins of a top level: it plays words.hex into the ADC side and prints the DAC's words.
module codec;
  reg oscillator = 0, adc_data = 0;
  wire dac_mclk, dac_lrck, dac_sclk, dac_data, adc_mclk, adc_lrck, adc_sclk;
  core_i2s top(.oscillator(oscillator), .dac_mclk(dac_mclk), .dac_lrck(dac_lrck), .dac_sclk(dac_sclk),
               .dac_data(dac_data), .adc_mclk(adc_mclk), .adc_lrck(adc_lrck), .adc_sclk(adc_sclk), .adc_data(adc_data));
  always #5 oscillator = !oscillator;

  reg [31:0] words [0:79];
  initial $readmemh("words.hex", words);

  // A word's first bit comes one SCLK period after LRCK changes; left is LRCK low.
  reg adc_side = 0, adc_changed = 0;
  reg [31:0] sending = 0;
  integer sent = 1, mclks = 0;
  always @(posedge adc_sclk) {adc_changed, adc_side} <= {adc_lrck != adc_side, adc_lrck};
  always @(negedge adc_sclk) begin
    {adc_data, sending} <= adc_changed ? {words[sent], 1'b0} : {sending, 1'b0};
    sent <= sent + adc_changed;
    if (sent == 80) $finish;
  end

  reg dac_side = 0;
  reg [30:0] heard = 0;
  always @(posedge dac_mclk) mclks = mclks + 1;
  always @(posedge dac_sclk) begin
    {heard, dac_side} <= {heard[29:0], dac_data, dac_lrck};
    if (dac_lrck != dac_side) $display("%0d %0d %0d", dac_side, $signed({heard, dac_data}), mclks);
  end
endmodule
