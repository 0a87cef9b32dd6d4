package charset_test

import (
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/gibson/gibson/internal/charset"
)

func TestDecodeRefusesInvalidText(t *testing.T) {
	for _, c := range []struct{ data, declared, want string }{
		{"\xef\xbb\xbfab\xc3", "", "invalid UTF-8 at offset 5 (byte 0xC3)"},
		{"a\x00\x00\xdc", "utf-16le", "invalid utf-16le"},
		{"\x00\x00\xfe\xff\x00\x11\x00\x00", "", "invalid UTF-32"},
		{"a\x00b\x00", "", "add a byte-order mark"},
		{"ab\x81", "windows-1252", "invalid windows-1252"},
		{"\x84\x31\xa4\x37\xff", "gb18030", "invalid gb18030"}, // after a U+FFFD that is meant
	} {
		_, err := charset.Decode([]byte(c.data), c.declared)
		assert.ErrorContains(t, err, c.want)
	}
	_, err := charset.Decode(nil, "klingon")
	assert.ErrorIs(t, err, charset.ErrUnknown)
}

// FuzzDecode holds that any bytes give valid UTF-8 or an error, and that valid text survives each encoding.
func FuzzDecode(f *testing.F) {
	f.Add("é😀\ufffd", "")
	f.Add("\xff\xfea", "utf-16")
	f.Add("\x83\x5c\x81", "shift_jis")
	f.Fuzz(func(t *testing.T, data, declared string) {
		if text, err := charset.Decode([]byte(data), declared); err == nil {
			require.True(t, utf8.Valid(text))
		}
		text := "{}" + strings.ToValidUTF8(data, "")
		for _, enc := range []encoding.Encoding{
			unicode.UTF8BOM, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
			utf32.UTF32(utf32.BigEndian, utf32.UseBOM), utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		} {
			encoded, err := enc.NewEncoder().Bytes([]byte(text))
			require.NoError(t, err)
			got, err := charset.Decode(encoded, "")
			require.NoError(t, err)
			require.Equal(t, text, string(got))
		}
	})
}
