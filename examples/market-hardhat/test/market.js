const assert = require("node:assert/strict");
const { artifacts, network } = require("hardhat");

/** The selector of interest(uint128,uint64,uint32). */
const INTEREST = "0x6a1316e5";

it("costs six percent, compounded, for a year at the kink", async () => {
  const [from] = await network.provider.send("eth_accounts");
  const { bytecode } = await artifacts.readArtifact("Market");
  const hash = await network.provider.send("eth_sendTransaction", [{ from, data: bytecode }]);
  const { contractAddress: to } = await network.provider.send("eth_getTransactionReceipt", [hash]);
  const words = [10n ** 6n, 8n * 10n ** 17n, 365n * 86400n].map((word) => word.toString(16).padStart(64, "0"));
  assert.equal(BigInt(await network.provider.send("eth_call", [{ to, data: INTEREST + words.join("") }])), 61835n);
});
