// Starts Hardhat's node on a free port of loopback, and prints its keys and its address as anvil does.
// This file is its own configuration. As a library, Hardhat sends no telemetry and checks for no updates.
const keys = ["21", "22", "23"].map((byte) => `0x${byte.repeat(32)}`);
const accounts = keys.map((privateKey) => ({ privateKey, balance: `${10n ** 22n}` }));
module.exports = { networks: { hardhat: { hardfork: "osaka", accounts } } };

async function serve() {
  process.env.HARDHAT_CONFIG = __filename;
  const { run, network } = require("hardhat");
  const server = await run("node:create-server", { hostname: "127.0.0.1", port: 0, provider: network.provider });
  const { address, port } = await server.listen();
  console.log(`${keys.join("\n")}\nListening on ${address}:${port}`);
}

if (require.main === module) setImmediate(serve);
