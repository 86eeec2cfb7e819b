package eval

import (
	"strings"

	"github.com/isocheck/isocheck/refengine/internal/sqlerr"
	"github.com/isocheck/isocheck/refengine/internal/value"
)

// This file keeps strings within max_allowed_packet. A function whose result would be longer gives NULL, or fails
// a strict write.

// leastSize returns how long a function's result must be, for those that can multiply their arguments.
func leastSize(name string, args value.Row) (size float64) {
	length := func(i int) float64 { return float64(len(args[i].String())) }
	switch {
	case name == "concat" || name == "concat_ws":
		for i := range args {
			size += length(i)
		}
		if name == "concat_ws" && len(args) > 1 {
			size += float64(len(args)-3) * length(0)
		}
	case name == "repeat" && len(args) == 2:
		size = length(0) * args[1].Float()
	case name == "space" && len(args) == 1:
		size = args[0].Float()
	case (name == "lpad" || name == "rpad") && len(args) == 3:
		size = args[1].Float()
	case name == "replace" && len(args) == 3 && length(1) > 0:
		size = length(0) + float64(strings.Count(args[0].String(), args[1].String()))*(length(2)-length(1))
	}
	return size
}

func (env *Env) tooLong(name string) value.Value {
	if !env.Strict {
		return value.Null
	}
	const overflowed = 1301
	return env.fail(sqlerr.New(overflowed, "Result of %s() was larger than max_allowed_packet (%d) - truncated", name, env.MaxPacket))
}
