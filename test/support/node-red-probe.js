// Loaded by the settings file of a Node-RED under test. Tells the test what happens, and lets it send messages.
const { createRequire } = require('node:module');

module.exports = function probe() {
  const RED = createRequire(process.argv[1])('./lib/red.js');
  const tell = (message) => process.connected && process.send(message, () => {});
  RED.events.on('node-status', ({ id, status }) => tell({ kind: 'status', id, status }));
  RED.events.on('flows:started', () => setImmediate(tell, { kind: 'started' }));
  RED.hooks.add('onReceive.test', ({ msg, destination }) => {
    if (destination.node.type === 'debug') tell({ kind: 'debug', id: destination.id, msg });
  });
  process.on('message', ({ id, msg }) => RED.nodes.getNode(id).receive(msg));
  process.on('disconnect', () => process.exit());
};
