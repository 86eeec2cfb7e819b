package history

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/isocheck/isocheck/internal/request"
)

// jsonFields lists the fields of an operation that go through encoding/json. A new field is one line here: the
// writer and both readers go by this list. The fields that every operation has are spelled by hand, for speed.
var jsonFields = []jsonField{
	pointerField("request", func(d *Detail) **request.Request { return &d.Request }, (*request.Request).Validate),
}

// jsonField stands in a record after an operation's results, and before its statement.
type jsonField struct {
	name   string
	isSet  func(*Detail) bool
	encode func(*Detail) []byte
	decode func(*Detail, []byte) error
}

func pointerField[T any](name string, place func(*Detail) **T, validate func(*T) error) jsonField {
	return jsonField{
		name:  name,
		isSet: func(d *Detail) bool { return *place(d) != nil },
		encode: func(d *Detail) []byte {
			text, _ := json.Marshal(*place(d)) // it holds only numbers and strings
			return text
		},
		decode: func(d *Detail, text []byte) error {
			if err := json.Unmarshal(text, place(d)); err != nil || *place(d) == nil {
				return plainJSONError(err)
			}
			return validate(*place(d))
		},
	}
}

func (f jsonField) prefix() string { return `,"` + f.name + `":` }

func (d *Detail) hasJSONField() bool {
	return slices.ContainsFunc(jsonFields, func(f jsonField) bool { return f.isSet(d) })
}

func (l *line) jsonFields(d *Detail) {
	for _, f := range jsonFields {
		if f.isSet(d) {
			l.raw(f.prefix())
			l.bytes = append(l.bytes, f.encode(d)...)
		}
	}
}

// jsonFields reads those that come next. The last ends where the statement begins, and one before it is left
// to the slower reader.
func (s *lineScanner) jsonFields(d *Detail) {
	for _, f := range jsonFields {
		if !s.takes(f.prefix()) {
			continue
		}
		end := bytes.Index(s.text, []byte(`,"sql":"`))
		if end < 0 || f.decode(d, s.text[:end]) != nil {
			s.failed = true
			return
		}
		s.text = s.text[end:]
	}
}

// decodeJSONFields reads them from an operation that is laid out in any way.
func decodeJSONFields(d *Detail, op map[string]json.RawMessage) error {
	for _, f := range jsonFields {
		if text, has := op[f.name]; has {
			if err := f.decode(d, text); err != nil {
				return fmt.Errorf("in a %s: %w", f.name, err)
			}
		}
	}
	return nil
}
