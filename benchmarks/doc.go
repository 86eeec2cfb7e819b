// Package benchmarks holds the benchmarks behind docs/measurements.md. Each reports a ratio to a
// baseline that it measures in the same run.
package benchmarks
