package wide

import (
	"context"
	"fmt"
	"html/template"
	"io"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"time"

	"github.com/gin-gonic/gin"
	"github.com/swaggest/swgui/v5/static"
	"gorm.io/gorm"

	"github.com/gibson/gibson/bench/work"
	"github.com/gibson/gibson/framework"
)

type event struct {
	ID    int       `json:"id"`
	At    time.Time `json:"at"`
	Note  *string   `json:"note,omitempty"`
	Price float64   `json:"price"`
	Tags  []string  `json:"tags"`
}

func events(n int) []event {
	all := make([]event, n)
	for i := range all {
		all[i] = event{i, time.Date(2024, 5, 17, 9, 30, i, 0, time.UTC), new("Brontë & <co>"), float64(i) / 8, []string{"new", "sale"}}
	}
	return all
}

// answering is a case in which both sides send v as JSON.
func answering(name, title string, v any) Case {
	return handled(row(name, title, "GET /out", 200, answers(v)), "/out",
		func(c *gin.Context) { c.JSON(200, v) },
		func(*framework.Request) framework.Response { return framework.OK(v) })
}

func serving(name, title string, files fs.FS, file string) Case {
	return handled(row(name, title, "GET /files/"+file, 200, holds(1, string(must(fs.ReadFile(files, file))))), "/files/*file",
		func(c *gin.Context) { c.FileFromFS(c.Param("file"), http.FS(files)) },
		framework.Static(files, "file"))
}

var page = template.Must(template.New("page").Parse(`<ul>{{range .}}<li>{{.Title}} by {{.Author}}</li>{{end}}</ul>`))

func answerCases() []Case {
	twenty := shelf.Search("", 1, 20).Data
	var maps []map[string]any
	for _, b := range twenty {
		maps = append(maps, map[string]any{"id": b.ID, "title": b.Title, "year": b.Year})
	}
	program := must(os.Executable())
	export := func(w io.Writer) error {
		for range 1000 {
			if _, err := fmt.Fprintf(w, "%d,%s\n", book.ID, book.Title); err != nil {
				return err
			}
		}
		return nil
	}
	return []Case{
		answering("records", "100 records with times and floats", events(100)),
		answering("records-large", "an answer of 1 MB", events(9000)),
		answering("maps", "20 maps", maps),
		serving("embedded", "a file of 400 kB from an embed.FS", static.FS, "swagger-ui-bundle.js.gz"),
		handled(row("range", "64 kB of a file on disk", "GET /file", 206, headers("Range", "bytes=0-65535"), withHeaders("Content-Length", "65536")), "/file",
			func(c *gin.Context) { c.File(program) },
			func(*framework.Request) framework.Response {
				return framework.File(os.DirFS(filepath.Dir(program)), filepath.Base(program))
			}),
		{
			Row: row("html", "a template", "GET /page", 200, holds(20, "<li>")),
			gin: func(r *gin.Engine, _ *gorm.DB) {
				r.SetHTMLTemplate(page)
				r.GET("/page", func(c *gin.Context) { c.HTML(200, "page", twenty) })
			},
			gibson: func(app *framework.App, _ *gorm.DB) {
				app.Handle("GET", "/page", func(*framework.Request) framework.Response { return framework.HTML(200, page, "page", twenty) })
			},
		},
		handled(row("stream", "a stream of 1,000 lines", "GET /export", 200, holds(1000, "\n")), "/export",
			func(c *gin.Context) {
				c.Header("Content-Type", "text/csv")
				_ = export(c.Writer) // the recorder takes everything
			},
			func(*framework.Request) framework.Response {
				return framework.Stream("text/csv", func(_ context.Context, w io.Writer) error { return export(w) })
			}),
		sending("events", 10_000, book),
	}
}

func sending(name string, n int, b *work.Book) Case {
	return handled(row(name, "10,000 server-sent events", "GET /events", 200, holds(n, b.Title)), "/events",
		func(c *gin.Context) {
			for range n {
				c.SSEvent("book", b)
				c.Writer.Flush()
			}
		},
		func(*framework.Request) framework.Response {
			return framework.Events(func(_ context.Context, send func(framework.Event) error) (err error) {
				for i := 0; i < n && err == nil; i++ {
					err = send(framework.Event{Name: "book", Data: b})
				}
				return err
			})
		})
}
