module.exports = {
  solidity: { version: "0.8.37", settings: { evmVersion: "cancun", optimizer: { enabled: true, runs: 200 } } },
};
