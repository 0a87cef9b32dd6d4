package resource

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"net/http"

	"github.com/gibson/gibson/controller/resource/internal/brackets"
	"github.com/gibson/gibson/controller/resource/internal/tree"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/binding"
)

// showBesideUploads takes a body that gave no values, so that all there are come
// from the server. In a multipart form they replace the client's parts of the
// same names: a change of media type must not undo what a middleware has set.
func (in *input) showBesideUploads(req *framework.Request, values any) error {
	declared := req.Header("Content-Type")
	if declared == "" {
		return unsupportedBody(req) // the binder would read it as JSON
	}
	object, _ := tree.Object(values)
	fixed := map[string][]string{}
	for _, name := range in.form {
		if v, ok := object[name]; ok {
			texts, err := textsOf(v)
			if err != nil {
				return fmt.Errorf("binding the values: %w", err)
			}
			fixed[name] = texts
		}
	}
	if len(fixed) == 0 {
		return nil
	}
	media, params, err := mime.ParseMediaType(declared)
	if err != nil || media != binding.MediaMultipart {
		return unsupportedBody(req)
	}
	sent, err := req.Body()
	if err != nil {
		return err
	}
	var data bytes.Buffer
	form := multipart.NewWriter(&data)
	if replaceParts(form, multipart.NewReader(bytes.NewReader(sent), params["boundary"]), fixed) != nil {
		return framework.Errorf(http.StatusBadRequest, "the multipart form is malformed; check its boundary and its end")
	}
	replaceBody(req, data.Bytes(), form.FormDataContentType())
	return nil
}

func replaceParts(dst *multipart.Writer, src *multipart.Reader, fixed map[string][]string) (err error) {
	for name, texts := range fixed {
		for _, text := range texts {
			err = errors.Join(err, dst.WriteField(name, text))
		}
	}
	for err == nil {
		var part *multipart.Part
		if part, err = src.NextRawPart(); err == io.EOF { //nolint:errorlint // a wrapped EOF is a form that was cut short
			return dst.Close()
		} else if err != nil {
			break
		}
		_, exact := fixed[part.FormName()]
		if _, listed := fixed[brackets.Name(part.FormName())]; exact || listed {
			continue
		}
		var w io.Writer
		if w, err = dst.CreatePart(part.Header); err == nil {
			_, err = io.Copy(w, part)
		}
	}
	return err
}
