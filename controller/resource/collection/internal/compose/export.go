package compose

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"

	"github.com/gibson/gibson/controller/resource/collection/internal/action"
	"github.com/gibson/gibson/controller/resource/collection/internal/sheet"
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
)

// exportBytes is about how much JSON a page of an export is to hold.
const exportBytes = 1 << 20

// export is a list on its way to the client, a page at a time.
type export struct {
	*run
	size  int // of the next page
	page  action.ExportPage
	sheet *sheet.Sheet
	lines []byte // that have yet to be sent
}

// Export answers with a whole list as CSV. Each page is a list of its own, so its grant and its middleware
// bound it, and nothing is held in the database while the client reads.
func (res Resource) Export(req *framework.Request, _ framework.Next) framework.Response {
	e := &export{run: res.start(req), size: action.MaxPageSize}
	first, ok := e.read(req.Context(), action.ExportPlace{})
	if !ok {
		return first
	}
	resp := framework.Stream("text/csv; charset=utf-8", e.send).AsFinite().AsDownload(res.Model.Name + ".csv")
	for _, name := range []string{"Cache-Control", "Vary", "Set-Cookie"} {
		for _, value := range first.Headers()[name] {
			resp = resp.AddHeader(name, value)
		}
	}
	return resp
}

func (e *export) send(ctx context.Context, w io.Writer) error {
	for {
		if _, err := w.Write(e.lines); err != nil || e.page.Next == nil {
			return err
		}
		e.lines = e.lines[:0]
		if resp, ok := e.read(ctx, *e.page.Next); !ok {
			return fmt.Errorf("a page of the export was answered with %d: %w", resp.Status(), cmp.Or(resp.Err(), errNoPage))
		}
	}
}

// read takes in the page that starts at a place. If there is none, its answer is the export's.
func (e *export) read(ctx context.Context, from action.ExportPlace) (_ framework.Response, ok bool) {
	s := e.own(engine.List)
	e.page = action.ExportPage{From: from}
	s.PerPage, s.Note = e.size, &e.page
	resp, data, _ := e.parts.Run(ctx, e.req, s).Encode()
	switch {
	case e.page.TooLarge && e.size > 1:
		e.size = max(1, e.size/10)
		return e.read(ctx, from)
	case resp.Status() >= http.StatusMultipleChoices:
		return resp, false
	}
	if e.sheet == nil {
		e.sheet = sheet.New(e.page.Columns)
		e.lines = e.sheet.Header()
	}
	var err error
	if e.lines, err = e.sheet.AppendPage(e.lines, data); err != nil || e.page.Columns == nil {
		return framework.Error(errNoPage), false
	}
	e.size = min(max(1, e.size*exportBytes/len(data)), action.MaxPageSize)
	return resp, true
}

var errNoPage = errors.New("a middleware has answered in place of list, or with no list of records, so there is nothing to export")
