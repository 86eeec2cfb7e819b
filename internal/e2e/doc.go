// Package e2e tests isocheck from outside, as it is shipped: the released binary, the commands in
// the docs and the pipeline examples, signals, and use from another module.
package e2e
