package server

import (
	"database/sql/driver"
	"reflect"
	"slices"
)

// keepNumbersAsText stops the driver from parsing the numbers of a result, which would lose how the server wrote
// them: 1e20, 1.50 and 007 would come out as other text. The driver has no option for that, so this tells it that
// the columns hold strings. With a driver that is laid out otherwise it does nothing, and cellText prints them.
func keepNumbersAsText(rows driver.Rows) {
	const text = 0xfd // the protocol's VAR_STRING
	// TINYINT to DOUBLE, BIGINT, MEDIUMINT and YEAR
	numbers := []uint64{1, 2, 3, 4, 5, 8, 9, 13}
	columns := fieldOf(fieldOf(reflect.Indirect(reflect.ValueOf(rows)), "rs"), "columns")
	if columns.Kind() != reflect.Slice {
		return
	}
	for i := range columns.Len() {
		kind := fieldOf(columns.Index(i), "fieldType")
		if kind.Kind() == reflect.Uint8 && slices.Contains(numbers, kind.Uint()) {
			*(*uint8)(kind.Addr().UnsafePointer()) = text
		}
	}
}

func fieldOf(value reflect.Value, name string) reflect.Value {
	if value.Kind() != reflect.Struct {
		return reflect.Value{}
	}
	return value.FieldByName(name)
}
