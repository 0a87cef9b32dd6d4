package binding

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"mime"
	"net/http"
	"strings"

	"github.com/gibson/gibson/internal/charset"
)

// media is a request's Content-Type.
type media struct {
	typ               string // MediaJSON for every type of JSON
	charset, boundary string
	header            http.Header
}

// mediaOf takes a body without a Content-Type for JSON.
func mediaOf(header http.Header) media {
	m := media{typ: MediaJSON}
	if values := header["Content-Type"]; len(values) > 0 {
		m = parseMedia(values[0])
	}
	m.header = header
	return m
}

func parseMedia(value string) media {
	switch value {
	case MediaJSON, MediaJSON + "; charset=utf-8", MediaJSON + ";charset=UTF-8", MediaJSON + "; charset=UTF-8", "":
		return media{typ: MediaJSON}
	case MediaForm:
		return media{typ: MediaForm}
	}
	typ, params, err := mime.ParseMediaType(value)
	if err != nil {
		return media{typ: value} // unsupported: a parameter that cannot be read might be the charset
	}
	if strings.HasSuffix(typ, "+json") {
		typ = MediaJSON
	}
	return media{typ: typ, charset: params["charset"], boundary: params["boundary"]}
}

func (m media) isForm() bool { return m.typ == MediaForm || m.typ == MediaMultipart }

// IsMultipart reports whether a body with this header is a multipart form.
func IsMultipart(header http.Header) bool { return mediaOf(header).typ == MediaMultipart }

// refuseMedia is the 415 for a body of the declared type where only accepted will do.
func refuseMedia(declared string, accepted []string) *Error {
	fix := "set the header Content-Type: " + strings.Join(accepted, " or ")
	if declared == "" {
		return unsupported("the body has no Content-Type; " + fix)
	}
	return unsupported(fmt.Sprintf("a body of type %.80q is not supported; %s", declared, fix))
}

// text returns body as UTF-8.
func (m media) text(body []byte) ([]byte, *Error) {
	text, err := charset.Decode(body, m.charset)
	if err != nil {
		return nil, m.unreadable(err)
	}
	return text, nil
}

// unreadable blames a Content-Encoding only once the body has failed, as a middleware may have undone it.
func (m media) unreadable(err error) *Error {
	switch coding := m.header.Get("Content-Encoding"); {
	case coding != "" && !strings.EqualFold(coding, "identity"):
		return unsupported(fmt.Sprintf("a body with Content-Encoding %.40q is not supported; send it uncompressed", coding))
	case errors.Is(err, charset.ErrUnknown):
		return unsupported("the Content-Type names an " + err.Error())
	}
	return malformed("the body has " + err.Error())
}

// jsonText returns the body ready to decode, or nil if it is blank. The decoder checks the syntax and the UTF-8.
func (m media) jsonText(body []byte) ([]byte, error) {
	if m.charset == "" && len(body) > 1 && body[0] == '{' && body[1] != 0 {
		return body, nil
	}
	text, failure := m.text(body)
	switch {
	case failure != nil:
		return nil, failure
	case len(bytes.TrimLeft(text, jsonSpace)) == 0:
		return nil, nil
	}
	return text, nil
}

const jsonSpace = " \t\r\n"

const jsonAsForm = "the body is JSON but was sent as a form; set the header Content-Type: " + MediaJSON

// checkNotJSON catches a bare `curl -d`, whose JSON would otherwise be one form key that nothing reads.
func checkNotJSON(text []byte) *Error {
	text = bytes.TrimLeft(text, jsonSpace)
	if bytes.HasPrefix(text, []byte("{")) || (bytes.HasPrefix(text, []byte("[")) && json.Valid(text)) {
		return unsupported(jsonAsForm)
	}
	return nil
}
