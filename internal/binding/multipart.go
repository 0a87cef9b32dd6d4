package binding

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"mime/multipart"
	"net/http"

	"github.com/gibson/gibson/internal/charset"
	"github.com/gibson/gibson/internal/urlquery"
)

func (b *Binder) parseMultipart(m media, body []byte) (form, error) {
	if m.boundary == "" {
		if err := checkNotJSON(body); err != nil {
			return form{}, err
		}
		return form{}, malformed("the Content-Type " + MediaMultipart + " has no boundary; let the client library set the header")
	}
	values, hasFiles, err := b.multipartValues(m, body)
	if err != nil || !hasFiles {
		return form{values: values}, err
	}
	// Only ReadForm can make a FileHeader that opens. With room for the whole body it writes no temporary file.
	parsed, err := multipart.NewReader(bytes.NewReader(body), m.boundary).ReadForm(int64(len(body)))
	if err != nil {
		return form{}, brokenMultipart(err)
	}
	return form{values, parsed.File}, nil
}

// multipartValues reads the text parts in order, each in its own charset, both of which ReadForm would lose.
func (b *Binder) multipartValues(m media, body []byte) (values []urlquery.Pair, hasFiles bool, err error) {
	parts := multipart.NewReader(bytes.NewReader(body), m.boundary)
	for count := 1; ; count++ {
		part, err := parts.NextPart()
		switch {
		case err == io.EOF: //nolint:errorlint // a wrapped EOF is a body that was cut short
			return values, hasFiles, nil
		case err != nil:
			return nil, false, brokenMultipart(err)
		case count > b.maxParams:
			return nil, false, malformed(fmt.Sprintf("the form has too many parts: the limit is %d", b.maxParams))
		case part.FileName() != "":
			hasFiles = true
			continue
		}
		text, err := partText(m, part)
		if err != nil {
			return nil, false, err
		}
		values = append(values, urlquery.Pair{Key: part.FormName(), Value: text})
	}
}

func partText(m media, part *multipart.Part) (string, error) {
	raw, err := io.ReadAll(part)
	if err != nil {
		return "", brokenMultipart(err)
	}
	text, err := decodeValue(string(raw), cmp.Or(parseMedia(part.Header.Get("Content-Type")).charset, m.charset))
	if errors.Is(err, charset.ErrUnknown) {
		return "", m.unreadable(err)
	}
	if err != nil {
		name := fmt.Sprintf("%.64s", part.FormName())
		return "", fieldsError(http.StatusBadRequest, []FieldError{{name, name + " has " + err.Error()}})
	}
	return text, nil
}

func brokenMultipart(err error) *Error {
	if errors.Is(err, multipart.ErrMessageTooLarge) {
		return malformed("the multipart body has too many parts or part headers")
	}
	return malformed("the multipart body is cut short, or does not match the boundary in its Content-Type")
}
