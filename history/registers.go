package history

import (
	"bytes"
	"fmt"
)

// registerKinds are the functions of Jepsen's single-register tests.
var registerKinds = map[string]Kind{"read": Read, "write": Write, "cas": CompareAndSet}

// registerOp reads the value of a :read, :write or :cas. Jepsen's independent keys wrap it as
// [key value], and some tests give a field :key instead.
func (c *chunk) registerOp(e *event, kind Kind, f *fields) error {
	values := []Value{Nil}
	c.at = e.offset
	if f.valueAt >= 0 {
		var err error
		c.at = f.valueAt
		switch rest := c.text[c.at:]; {
		case kind == Read && bytes.HasPrefix(rest, []byte("#{")):
			return otherTest("a set", "reads one")
		case kind == Read && rest[0] == '{':
			return otherTest("a bank", "reads a map of balances")
		}
		if values, err = c.flatten(); err != nil {
			return err
		}
	}
	operands, shape := 1, "one value, or [key value]"
	if kind == CompareAndSet {
		operands, shape = 2, "[from to], or [key [from to]]"
	}
	op := Op{Kind: kind}
	e.register = true
	switch {
	case len(values) == 1 && values[0] == Nil && kind != Read && e.kind != eventInvoke:
		return nil // the invocation has the operands
	case len(values) == operands+1:
		op.Key = values[0]
		values = values[1:]
		e.hasKey = true
	case len(values) != operands:
		return fmt.Errorf("the value of a %s must be %s", kind, shape)
	case f.keyAt >= 0:
		var err error
		c.at = f.keyAt
		if op.Key, err = c.value(); err != nil {
			return err
		}
		e.hasKey = true
	}
	op.Value = values[operands-1]
	if kind == CompareAndSet {
		op.Detail = &Detail{From: values[0]}
	}
	e.hasOps = true
	c.ops = append(c.ops, op)
	return nil
}

// flatten reads a form, and returns its values without the first two vectors around them.
func (c *chunk) flatten() ([]Value, error) {
	var values []Value
	opened := 0
	var read func(first byte) error
	read = func(first byte) error {
		if opensSequence(first) && opened < 2 {
			opened++
			return c.sequence(read)
		}
		v, err := c.value()
		values = append(values, v)
		return err
	}
	err := read(c.text[c.at])
	return values, err
}
