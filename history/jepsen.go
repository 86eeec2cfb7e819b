package history

import (
	"errors"
	"fmt"
)

// fields are those of a Jepsen operation that mean something only once all have been read.
type fields struct {
	typeName, function []byte
	nemesis            bool
	namedProcess       bool  // it is no integer
	valueAt            int   // -1 if there is no value
	keyAt              int   // -1 if there is no :key
	shapeErr           error // why the value is no transaction
}

// jepsenEvent parses one Jepsen operation. The scanner stands after its opening brace.
func (c *chunk) jepsenEvent(e *event) error {
	e.process = Nil
	e.index = -1
	f := fields{valueAt: -1, keyAt: -1}
	for {
		next, err := c.peek()
		if err != nil {
			return err
		}
		if next == '}' {
			break
		}
		if err := c.field(e, &f); err != nil {
			return err
		}
	}
	end := c.at + 1
	if err := c.classify(e, &f); err != nil {
		return err
	}
	c.at = end
	return nil
}

func (c *chunk) field(e *event, f *fields) error {
	key, err := c.fieldName()
	if err != nil {
		return err
	}
	start := c.at
	switch string(key) {
	case "type":
		f.typeName, err = c.name()
	case "f":
		f.function, err = c.name()
	case "index":
		var index Value
		index, err = c.value()
		e.index = max(int64(index), -1)
	case "process":
		e.process, err = c.value()
		process := c.text[start:c.at]
		f.namedProcess = err == nil && e.process != Nil && !isDigit(process[0]) && process[0] != '-'
		f.nemesis = string(process) == ":nemesis" || string(process) == `"nemesis"`
	case "key":
		f.keyAt = start
		err = c.skip()
	case "value":
		err = c.valueField(e, f)
	default:
		err = c.ignore()
	}
	return err
}

// valueField tries to read a transaction. Whether the value must be one depends on fields that may come later.
func (c *chunk) valueField(e *event, f *fields) error {
	if e.hasOps {
		return errors.New("the operation has two values")
	}
	f.valueAt = c.at
	f.shapeErr = c.microOps()
	e.hasOps = f.shapeErr == nil
	if e.hasOps {
		return nil
	}
	c.at = f.valueAt
	c.ops = c.ops[:e.firstOp]
	return c.skip()
}

// ignore passes over a field's value. Most are times, which the integer path reads fastest.
func (c *chunk) ignore() error {
	s := &c.scanner
	at := s.at
	for at < len(s.text) && isDigit(s.text[at]) {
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

// classify decides what kind of record the fields make. With an error it leaves the scanner at the cause.
func (c *chunk) classify(e *event, f *fields) error {
	if f.nemesis {
		e.kind = eventIgnored
		c.ops = c.ops[:e.firstOp]
		return nil
	}
	switch string(f.typeName) {
	case "invoke":
		e.kind = eventInvoke
	case "ok":
		e.kind = eventOK
	case "fail":
		e.kind = eventFail
	case "info":
		e.kind = eventUnknown
	default:
		c.at = e.offset
		return fmt.Errorf("an operation's type must be invoke, ok, fail or info, not %s", excerpt(f.typeName))
	}
	err := c.operations(e, f)
	if f.namedProcess && !e.hasOps && !e.register && string(f.function) != "txn" {
		e.kind = eventIgnored // a helper, such as a monitor
		c.ops = c.ops[:e.firstOp]
		return nil
	}

	if err != nil && (e.kind == eventFail || e.kind == eventUnknown) {
		e.valueErr = err
		return nil
	}
	return err
}

// operations reads the value, if that is still to do. With an error it leaves the scanner at the cause.
func (c *chunk) operations(e *event, f *fields) error {
	if e.hasOps {
		return nil
	}
	if kind, ok := registerKinds[string(f.function)]; ok {
		return c.registerOp(e, kind, f)
	}
	if test, ok := otherTests[string(f.function)]; ok {
		c.at = e.offset
		return otherTest(test, "has the operation "+string(f.function))
	}
	if f.valueAt < 0 || c.text[f.valueAt] == 'n' { // nil or null
		return nil
	}
	c.at = f.valueAt
	return f.shapeErr
}

// otherTests names Jepsen's tests by a function that only they have.
var otherTests = map[string]string{
	"acquire": "a mutex", "release": "a mutex", "transfer": "a bank", "add": "a counter or a set", "incr": "a counter",
	"enqueue": "a queue", "dequeue": "a queue", "drain": "a queue", "generate": "unique ids",
}

func otherTest(test, sign string) error {
	return fmt.Errorf("this looks like a history of %s, since it %s; isocheck checks lists and registers", test, sign)
}

var errNotTransaction = errors.New("the value is not a list of operations such as [:append k v], [:w k v] or [:r k v]")

// sequence calls item at the start of each element of a vector or list.
func (s *scanner) sequence(item func(first byte) error) error {
	closer := closerOf(s.text[s.at])
	s.at++
	for {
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
	op := Op{Value: Nil}
	position := 0
	err := c.sequence(func(first byte) (err error) {
		position++
		switch {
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

// list reads a vector of values.
func (c *chunk) list() ([]Value, error) {
	start := len(c.values)
	if c.smallIntegers() {
		return c.values[start:], nil
	}
	err := c.sequence(func(byte) error {
		v, err := c.value()
		c.values = append(c.values, v)
		return err
	})
	return c.values[start:], err
}

// smallIntegers reads a vector that holds nothing else, as most of a history does. For any other it
// reports false, and has read nothing.
func (c *chunk) smallIntegers() bool {
	text, values := c.text, c.values
	if text[c.at] != '[' {
		return false
	}
	n, digits := Value(0), 0
	for at := c.at + 1; at < len(text) && digits < safeDigits; at++ {
		b := text[at]
		if isDigit(b) {
			n = n*10 + Value(b-'0')
			digits++
			continue
		}
		if digits > 0 {
			values = append(values, n)
			n, digits = 0, 0
		}
		if b == ']' {
			c.at = at + 1
			c.values = values
			return true
		}
		if b != ' ' && b != ',' {
			break
		}
	}
	return false
}
