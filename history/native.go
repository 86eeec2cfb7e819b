package history

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"
)

// nativeRecord is one line of isocheck's own format, after the header.
type nativeRecord struct {
	Format     string
	Type       string
	Index      int64
	Time       time.Duration
	Process    Value
	Role       string
	Autocommit bool
	Replica    bool
	Node       int32
	Ops        []nativeOp
	End        Statement
	Fault      string
}

type nativeOp struct {
	F         string
	Key       optional
	Value     optional
	From      optional
	Attr      optional
	Low, High Value
	Lock      string
	Secondary bool
	Creates   bool
	Missed    bool
	List      []Value
	Count     int
	Rows      []struct {
		Key         Value
		Attr, Value optional
		List        []Value
	}

	Statement
}

type optional = *Value

func orNil(v optional) Value {
	if v == nil {
		return Nil
	}
	return *v
}

// readHeader returns the header if a file's first record is one of ours.
func readHeader(record []byte) (*Header, error) {
	var version struct {
		Format  string
		Version json.Number
	}
	err := json.Unmarshal(record, &version)
	if err != nil && bytes.Contains(record, []byte(formatName)) {
		return nil, fmt.Errorf("the header is damaged: %w", plainJSONError(err))
	}
	if version.Format != formatName {
		return nil, nil
	}
	if number, _ := version.Version.Int64(); number < 1 || number > formatVersion {
		return nil, fmt.Errorf("this is version %s of the history format, and this isocheck reads up to %d",
			version.Version, formatVersion)
	}
	var header headerRecord
	if err := json.Unmarshal(record, &header); err != nil {
		return nil, plainJSONError(err)
	}
	if header.Level, err = ParseLevel(string(header.Level)); err != nil {
		return nil, err
	}
	return &header.Header, nil
}

func plainJSONError(err error) error {
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("the field %s cannot hold a %s", mismatch.Field, mismatch.Value)
	}
	return err
}

var nativeTypes = map[string]eventKind{
	"invoke": eventInvoke, "ok": eventOK, "fail": eventFail, "unknown": eventUnknown,
	"fault": eventFault, "healed": eventHealed, "end": eventEnd,
}

// nativeEvent parses one record of our own format.
func (c *chunk) nativeEvent(record []byte, e *event) error {
	var r nativeRecord
	if err := json.Unmarshal(record, &r); err != nil {
		return plainJSONError(err)
	}
	kind, known := nativeTypes[r.Type]
	role := slices.Index(roleNames[:], r.Role)
	switch {
	case r.Format == formatName:
		e.kind = eventHeader
		return nil
	case !known:
		return fmt.Errorf("unknown record type %q", r.Type)
	case role < 0:
		return fmt.Errorf("unknown role %q", r.Role)
	}
	e.kind = kind
	e.index = r.Index
	e.process = r.Process
	e.role = Role(role)
	e.fault = r.Fault
	e.hasOps = true
	e.timing = &Timing{Invoked: r.Time, Completed: r.Time, Autocommit: r.Autocommit, Replica: r.Replica, End: r.End}
	e.timing.Node = r.Node
	var raw struct{ Ops []map[string]json.RawMessage }
	if err := json.Unmarshal(record, &raw); err != nil {
		return plainJSONError(err)
	}
	details := make([]Detail, len(r.Ops))
	for i := range r.Ops {
		op, err := r.Ops[i].op(&details[i])
		if err == nil {
			err = decodeJSONFields(&details[i], raw.Ops[i])
		}
		if err != nil {
			return err
		}
		c.ops = append(c.ops, op)
	}
	return nil
}

// op converts the operation, and keeps its Detail in the place given.
func (o *nativeOp) op(d *Detail) (Op, error) {
	kind, known := kindNamed(o.F)
	lock := slices.Index(lockNames[:], o.Lock)
	switch {
	case !known:
		return Op{}, fmt.Errorf("unknown operation %q", o.F)
	case lock < 0:
		return Op{}, fmt.Errorf("unknown lock %q", o.Lock)
	case (kind.Keyed() || kinds[kind].zoned) && o.Key == nil:
		return Op{}, fmt.Errorf("a %s has no key", o.F)
	case kind.Writes() && o.Value == nil:
		return Op{}, fmt.Errorf("a %s has no value", o.F)
	}
	*d = Detail{

		From:      orNil(o.From),
		Attr:      orNil(o.Attr),
		Low:       o.Low,
		High:      o.High,
		Count:     o.Count,
		Statement: o.Statement,
	}
	for _, row := range o.Rows {
		d.Rows = append(d.Rows, Row{Key: row.Key, Attr: orNil(row.Attr), Value: orNil(row.Value), List: row.List})
	}
	return Op{
		Kind: kind, Lock: Lock(lock), Secondary: o.Secondary, Creates: o.Creates, Missed: o.Missed,
		Key: orNil(o.Key), Value: orNil(o.Value), List: o.List, Detail: d,
	}, nil
}
