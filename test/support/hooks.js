const { cleanUp } = require('./cleanup');

exports.mochaHooks = { afterAll: cleanUp };
