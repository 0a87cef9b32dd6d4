package dialect

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

func (c *Column) toLabel(v any) (any, error) {
	if !slices.Contains(c.Values, spell(v)) {
		return nil, fmt.Errorf("must be one of %s", strings.Join(c.Values, ", "))
	}
	return spell(v), nil
}

// rank is the place of a label among those of an enum, from 1, by which MySQL orders it.
func (c *Column) rank(v any) int64 { return int64(slices.Index(c.Values, spell(v)) + 1) }

var (
	label        = regexp.MustCompile(`'((?:[^']|'')*)'`)
	labelEscapes = strings.NewReplacer("''", "'", `\\`, `\`, `\n`, "\n", `\r`, "\r")
)

// labelsOf reads those of a type of MySQL, such as enum('a','b').
func labelsOf(declared string) (labels []string) {
	for _, found := range label.FindAllStringSubmatch(declared, -1) {
		labels = append(labels, labelEscapes.Replace(found[1]))
	}
	return labels
}

// toBool takes MySQL's bit too.
func toBool(v any) (any, error) {
	if v == Blob("\x00") || v == Blob("\x01") {
		return v == Blob("\x01"), nil
	}
	if b, err := strconv.ParseBool(spell(v)); err == nil {
		return b, nil
	}
	return nil, errors.New("must be true or false")
}
