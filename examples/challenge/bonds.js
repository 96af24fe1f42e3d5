// A pricer in another language: validator challenge --command "node examples/challenge/bonds.js"
require("readline").createInterface({ input: process.stdin }).on("line", (line) => {
  const { ask, curve, trade } = JSON.parse(line);
  if (ask === "describe") {
    console.log(JSON.stringify({ name: "bonds.js", supports: { black: ["zero-bond"] } }));
  } else {
    const pillar = curve.times.indexOf(trade.end);
    const answer = pillar < 0 ? { unsupported: "between pillars" } : { value: trade.notional * curve.discount_factors[pillar] };
    console.log(JSON.stringify(answer));
  }
});
