package sheet_test

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gibson/gibson/controller/resource/collection/internal/sheet"
)

func line(value any, typed bool) string {
	return string(sheet.AppendRow(nil, []sheet.Column{{Path: []string{"v"}, Typed: typed}}, map[string]any{"v": value}))
}

func TestTextStaysText(t *testing.T) {
	for _, text := range []string{"=1+1", " =A1", "\n@SUM(A1)", "+47 123", "-x", "＝1", "007", "1e5", "3/4", "2024-03-01", "$5", "12:30", "9 pm", "MARCH1", "1-Sep", "TRUE"} {
		assert.Equal(t, "\"\t"+text+"\"\r\n", line(text, false))
	}
	for _, text := range []string{"", "Misérables", "a;=1", "two\r\nlines", "12 Monkeys", "Market 7", "R2-D2", "e"} {
		assert.Equal(t, `"`+text+"\"\r\n", line(text, false))
	}
	assert.Equal(t, `"a ""b"""`+"\r\n", line(`a "b"`, false))
}

func TestValuesStayValues(t *testing.T) {
	for want, got := range map[string]string{
		`-1.5`:                    line(json.Number("-1.5"), false),
		`3.3333333333333335`:      line(json.Number("3.3333333333333335"), false),
		"\"\t9007199254740993\"":  line(json.Number("9007199254740993"), false),
		`"-1.50"`:                 line("-1.50", true),
		`"2024-03-01"`:            line("2024-03-01", true),
		"\"\t-Infinity\"":         line("-Infinity", true),
		`true`:                    line(true, false),
		`""`:                      line(nil, false),
		`"[""=1"",{""a"":null}]"`: line([]any{"=1", map[string]any{"a": nil}}, false),
	} {
		assert.Equal(t, want+"\r\n", got)
	}
}

func TestHeader(t *testing.T) {
	assert.Equal(t, "\ufeffid,author.name,\"a b\"\r\n", string(sheet.Header([]sheet.Column{{Path: []string{"id"}}, {Path: []string{"author", "name"}}, {Path: []string{"a b"}}})))
}
