package history

import (
	"errors"
	"fmt"
)

// jepsenEvent parses one Jepsen operation. The scanner stands after its opening brace.
func (c *chunk) jepsenEvent(e *event) error {
	s := &c.scanner
	e.process, e.index = Nil, -1
	var typeName, function []byte
	var shapeErr error
	valueAt, nemesis := -1, false
	for {
		next, err := s.peek()
		if err != nil {
			return err
		}
		if next == '}' {
			break
		}
		key, err := c.fieldName()
		if err != nil {
			return err
		}
		start := s.at
		switch string(key) {
		case "type":
			typeName, err = s.name()
		case "f":
			function, err = s.name()
		case "index":
			var index Value
			index, err = s.value()
			e.index = max(int64(index), -1)
		case "process":
			e.process, err = s.value()
			nemesis = string(s.text[start:s.at]) == ":nemesis" || string(s.text[start:s.at]) == `"nemesis"`
		case "value":
			// Whether the value must be a transaction depends on fields that may come later.
			if valueAt, c.ops = start, c.ops[:e.firstOp]; e.hasOps {
				return errors.New("the operation has two values")
			}
			if shapeErr = c.microOps(); shapeErr != nil {
				s.at, c.ops = start, c.ops[:e.firstOp]
				err = s.skip()
			}
			e.hasOps = shapeErr == nil
		default:
			err = c.ignore()
		}
		if err != nil {
			return err
		}
	}
	end := s.at + 1
	err := c.classify(e, typeName, function, nemesis, valueAt, shapeErr)
	if err == nil {
		s.at = end
	}
	return err
}

// ignore passes over a field's value. Most are times, which the integer path reads fastest.
func (c *chunk) ignore() error {
	s := &c.scanner
	at := s.at
	for at < len(s.text) && s.text[at]-'0' <= 9 {
		at++
	}
	if at > s.at && at < len(s.text) && classes[s.text[at]]&classEnds != 0 {
		s.at = at
		return nil
	}
	return s.skip()
}

// fieldName reads a map's key, and moves to the start of its value.
func (c *chunk) fieldName() ([]byte, error) {
	s := &c.scanner
	key, err := s.name()
	if err != nil {
		return nil, err
	}
	next, err := s.peek()
	if err == nil && s.json {
		if next != ':' || key == nil {
			return nil, errors.New("expected a field's name in quotes, then a colon")
		}
		s.at++
		next, err = s.peek()
	}
	if err == nil && isCloser(next) {
		err = fmt.Errorf("the field %s has no value", excerpt(key))
	}
	return key, err
}

func (c *chunk) classify(e *event, typeName, function []byte, nemesis bool, valueAt int, shapeErr error) error {
	s := &c.scanner
	switch string(typeName) {
	case "invoke":
		e.kind = eventInvoke
	case "ok":
		e.kind = eventOK
	case "fail":
		e.kind = eventFail
	case "info":
		e.kind = eventUnknown
	default:
		if s.at = e.offset; !nemesis {
			return fmt.Errorf("an operation's type must be invoke, ok, fail or info, not %s", excerpt(typeName))
		}
	}
	f := string(function)
	switch {
	case nemesis:
		e.kind, c.ops = eventIgnored, c.ops[:e.firstOp]
		return nil
	case e.hasOps:
		return nil
	case f == "read" || f == "write" || f == "cas":
		return c.registerOp(e, f, valueAt)
	case valueAt < 0 || s.text[valueAt] == 'n':
		return nil
	default:
		s.at = valueAt
		return shapeErr
	}
}

var errNotTransaction = errors.New("the value is not a list of operations such as [:append k v], [:w k v] or [:r k v]")

// sequence calls item at the start of each element of a vector or list.
func (s *scanner) sequence(item func(first byte) error) error {
	closer := closerOf(s.text[s.at])
	for s.at++; ; {
		switch next, err := s.peek(); {
		case err != nil:
			return err
		case next == closer:
			s.at++
			return nil
		case isCloser(next):
			return fmt.Errorf("unexpected %q", next)
		default:
			if err := item(next); err != nil {
				return err
			}
		}
	}
}

func opensSequence(c byte) bool { return c == '[' || c == '(' }

func (c *chunk) microOps() error {
	if !opensSequence(c.text[c.at]) {
		return errNotTransaction
	}
	return c.sequence(func(first byte) error {
		if !opensSequence(first) {
			return errNotTransaction
		}
		return c.microOp()
	})
}

func (c *chunk) microOp() error {
	op, position := Op{Value: Nil}, 0
	err := c.sequence(func(first byte) (err error) {
		switch position++; {
		case position == 1:
			op.Kind, err = c.microOpKind()
		case position == 2:
			op.Key, err = c.value()
		case position > 3:
			err = errors.New("an operation has more than a function, a key and a value")
		case op.Kind == Read && opensSequence(first):
			op.List, err = c.list()
		case op.Kind == Read && first == '#' && c.at+1 < len(c.text) && c.text[c.at+1] == '{':
			err = errors.New("a read returned a set; isocheck checks lists and registers")
		default:
			op.Value, err = c.value()
		}
		return err
	})
	switch {
	case err != nil:
		return err
	case position < 2:
		return errors.New("an operation has no key")
	case op.Kind != Read && op.Value == Nil:
		return fmt.Errorf("the operation %s has no value", op.Kind)
	}
	c.ops = append(c.ops, op)
	return nil
}

func (c *chunk) microOpKind() (Kind, error) {
	name, err := c.name()
	switch string(name) {
	case "r", "read":
		return Read, err
	case "append":
		return Append, err
	case "w", "write":
		return Write, err
	}
	if err == nil {
		err = fmt.Errorf("unknown operation %s; isocheck reads append, r and w", excerpt(name))
	}
	return Read, err
}

// list reads a vector of values. Lists are most of a history, so this loop reads small integers itself.
func (c *chunk) list() ([]Value, error) {
	text, values, start := c.text, c.values, len(c.values)
	if at := c.at + 1; text[c.at] == '[' {
		for n, digits := Value(0), 0; at < len(text) && digits < 18; at++ {
			b := text[at]
			if b-'0' <= 9 {
				n, digits = n*10+Value(b-'0'), digits+1
				continue
			}
			if digits > 0 {
				values, n, digits = append(values, n), 0, 0
			}
			if b == ']' {
				c.at, c.values = at+1, values
				return values[start:], nil
			} else if b != ' ' && b != ',' {
				break
			}
		}
	}
	err := c.sequence(func(byte) error {
		v, err := c.value()
		c.values = append(c.values, v)
		return err
	})
	return c.values[start:], err
}

// registerOp reads the value of a :read, :write or :cas. Jepsen's independent keys wrap it as [key value].
func (c *chunk) registerOp(e *event, function string, valueAt int) error {
	var values []Value
	var read func(first byte) error
	depth := 0
	read = func(first byte) error {
		if opensSequence(first) && depth < 2 {
			depth++
			return c.sequence(read)
		}
		v, err := c.value()
		values = append(values, v)
		return err
	}
	if c.at = valueAt; valueAt < 0 {
		values, c.at = []Value{Nil}, e.offset
	} else if err := read(c.text[valueAt]); err != nil {
		return err
	}
	op, operands := Op{Kind: map[string]Kind{"read": Read, "write": Write, "cas": CompareAndSet}[function]}, 1
	if op.Kind == CompareAndSet {
		operands = 2
	}
	e.register = true
	switch {
	case len(values) == 1 && values[0] == Nil && op.Kind != Read && e.kind != eventInvoke:
		return nil // the invocation has the operands
	case len(values) == operands+1:
		op.Key, values = values[0], values[1:]
	case len(values) != operands:
		return fmt.Errorf("the value of a %s must be %s", function, map[int]string{1: "one value, or [key value]", 2: "[from to], or [key [from to]]"}[operands])
	}
	if op.Value = values[operands-1]; op.Kind == CompareAndSet {
		op.Detail = &Detail{From: values[0]}
	}
	e.hasOps, c.ops = true, append(c.ops, op)
	return nil
}
