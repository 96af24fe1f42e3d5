// A pricer in another language: validator challenge --command "node examples/challenge/bonds.js"
require("readline").createInterface({ input: process.stdin }).on("line", (line) => {
  const { ask, curve, trade } = JSON.parse(line);
  if (ask === "describe") {
    console.log(JSON.stringify({ name: "bonds.js", supports: { black: ["zero-bond"] } }));
  } else {
    // The curve is log-linear between its times, and starts from 1 today.
    const times = [0, ...curve.times], factors = [1, ...curve.discount_factors];
    const next = Math.max(times.findIndex((time) => time >= trade.end), 1);
    const share = (trade.end - times[next - 1]) / (times[next] - times[next - 1]);
    console.log(JSON.stringify({ value: trade.notional * factors[next - 1] ** (1 - share) * factors[next] ** share }));
  }
});
