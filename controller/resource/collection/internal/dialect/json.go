package dialect

import (
	"encoding/json"
	"errors"
	"strconv"
	"strings"
)

// isIndex reports whether a step of a path into JSON may be the place of an item in a list.
func isIndex(step string) bool {
	n, err := strconv.ParseUint(step, 10, 30)
	return err == nil && strconv.FormatUint(n, 10) == step
}

// jsonPath spells a path as SQLite and MySQL take it, with its numbers as places in lists or as keys.
func jsonPath(path []string, indexes bool) string {
	var spelled strings.Builder
	spelled.WriteByte('$')
	for _, step := range path {
		if indexes && isIndex(step) {
			spelled.WriteString("[" + step + "]")
		} else {
			quoted, _ := json.Marshal(step) // a string always encodes
			spelled.WriteString("." + string(quoted))
		}
	}
	return spelled.String()
}

// ListTest says how the items of a list stand to some values.
type ListTest uint8

// The tests.
const (
	HasSome ListTest = iota // of the values
	HasEach                 // of them
	HasOnly                 // items that are among them
)

// searchItems is [Dialect.Items] by a subquery on a table with a row for each item.
// It counts them, as MySQL turns an EXISTS into a join that loses the tie to the outer row.
func searchItems(d Dialect, table, item SQL, test ListTest, values []any) SQL {
	byKind := map[Kind][]any{}
	for _, v := range values {
		kind := Decimal
		switch v.(type) {
		case string:
			kind = Text
		case bool:
			kind = Bool
		}
		byKind[kind] = append(byKind[kind], v)
	}
	among, counts := []SQL{Raw("false")}, []SQL{Raw("0")}
	for _, kind := range [...]Kind{Text, Decimal, Bool} {
		if c, x := d.Scalar(item, kind); byKind[kind] != nil {
			among = append(among, In(d, []*Column{c}, []SQL{x}, byKind[kind], true))
			counts = append(counts, Format("count(DISTINCT @0)", d.Ordered(c, x)))
		}
	}
	found := Join(among, " OR ")
	switch test {
	case HasOnly:
		return Format("(SELECT count(*) FROM @0 WHERE (@1) IS NOT TRUE) = 0", table, found)
	case HasEach:
		return Format("(SELECT @2 FROM @0 WHERE @1) = @3", table, found, Join(counts, " + "), Value(int64(len(values))))
	default:
		return Format("(SELECT count(*) FROM @0 WHERE @1) > 0", table, found)
	}
}

func toJSON(v any) (any, error) {
	text := spell(v)
	if !json.Valid([]byte(text)) {
		return nil, errors.New("must be valid JSON")
	}
	return text, nil
}

// checkJSON refuses, where c would round it, a number that is neither an integer of 64 bits nor spelled as a float64 is.
func (c *Column) checkJSON(v any) error {
	if !c.Rounds {
		return nil
	}
	tokens := json.NewDecoder(strings.NewReader(spell(v)))
	tokens.UseNumber()
	for token, err := tokens.Token(); err == nil; token, err = tokens.Token() {
		if n, ok := token.(json.Number); ok && !fitsWord(string(n)) {
			return errors.New("holds a number with more digits than the database keeps, which is about 15; send it as a string")
		}
	}
	return nil
}

func fitsWord(numeral string) bool {
	_, signed := strconv.ParseInt(numeral, 10, 64)
	_, unsigned := strconv.ParseUint(numeral, 10, 64)
	if signed == nil || unsigned == nil {
		return true
	}
	n, err := ParseNumber(numeral)
	if err != nil {
		return false
	}
	_, side := Number(spell(n)).Float()
	return side == 0
}
