package jsoncodec_test

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/internal/jsoncodec"
)

func FuzzGeneric(f *testing.F) {
	for _, doc := range []string{
		``, ` 1 `, `-0.5e+3`, `01`, `1 2`, "1\x00", `nul`, `truex`, `"\ud83d\ude00 \ud800 é"`, "\"\xff\"", `[]`, `[1,]`, `{}`, `{"a"}`,
		`{"a":1,"a":[null,false,{"\u0062":18446744073709551616}]}`,
		strings.Repeat("[", 10000) + strings.Repeat("]", 10000), strings.Repeat("[", 10001) + strings.Repeat("]", 10001),
	} {
		f.Add([]byte(doc))
	}
	f.Fuzz(func(t *testing.T, doc []byte) {
		got, ok := jsoncodec.Generic(doc)
		require.Equal(t, json.Valid(doc), ok)
		if ok {
			var want any
			decoder := json.NewDecoder(bytes.NewReader(doc))
			decoder.UseNumber()
			require.NoError(t, decoder.Decode(&want))
			require.Equal(t, want, got)
		}
	})
}
