package sheet_test

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller/resource/collection/internal/sheet"
)

func line(value any, typed bool) string {
	page, _ := json.Marshal([]any{map[string]any{"v": value}})
	data, err := sheet.New([]sheet.Column{{Path: []string{"v"}, Typed: typed}}).AppendPage(nil, page)
	if err != nil {
		return err.Error()
	}
	return string(data)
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

func TestPages(t *testing.T) {
	s := sheet.New([]sheet.Column{{Path: []string{"id"}}, {Path: []string{"author", "name"}}, {Path: []string{"a<b"}}})
	assert.Equal(t, "\ufeffid,author.name,\"a<b\"\r\n", string(s.Header()))
	lines, err := s.AppendPage(nil, []byte(`{"a":{"data":1},"data":[{"a\u003cb":true,"author":{"id":9,"name":"x"},"id":1,"more":[1]},{"author":null,"id":2}],"meta":{}}`))
	require.NoError(t, err)
	assert.Equal(t, "1,\"x\",true\r\n2,,\r\n", string(lines))
	for _, page := range []string{``, `7`, `{}`, `{"data":{}}`, `{"a":`, `[{"id":`, `[{"id":1}`} {
		_, err := s.AppendPage(nil, []byte(page))
		assert.Error(t, err, page)
	}
}
