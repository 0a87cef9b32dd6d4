package wide

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"mime/multipart"
	"net/http"
	"strings"
	"time"

	"github.com/gin-gonic/gin"
	"github.com/gin-gonic/gin/binding"
	"github.com/go-playground/validator/v10"
	"gorm.io/gorm"

	"github.com/gibson/gibson/bench/work"
	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/framework"
)

// An input is read by both sides, and sums itself up to show that it was.
type input[In any] interface {
	*In
	sum() int
}

type total struct {
	Total int `json:"total"`
}

type brokenRule struct {
	Field   string `json:"field"`
	Message string `json:"message"`
}

type takes[In any, P input[In]] struct {
	controller.Base `route:"/in"`

	_ controller.Post `handler:"Sum"`
}

func (*takes[In, P]) Sum(_ *framework.Request, in *In) (*total, error) {
	return &total{P(in).sum()}, nil
}

// bound is a case in which a controller takes In, and Gin binds it from one part of the request.
func bound[In any, P input[In]](r work.Row, part binding.Binding) Case {
	return Case{
		Row: r,
		gin: func(e *gin.Engine, _ *gorm.DB) {
			e.POST("/in", func(c *gin.Context) {
				var in In
				err := c.ShouldBindWith(&in, part)
				if broken, ok := errors.AsType[validator.ValidationErrors](err); ok {
					c.JSON(http.StatusUnprocessableEntity, []brokenRule{{broken[0].Field(), broken[0].Field() + " breaks the rule " + broken[0].Tag()}})
				} else if !failed(c, http.StatusBadRequest, err) {
					c.JSON(http.StatusOK, &total{P(&in).sum()})
				}
			})
		},
		gibson: func(app *framework.App, _ *gorm.DB) { controller.Register(app, &takes[In, P]{}) },
	}
}

type search struct {
	Q     string    `query:"q"     form:"q"     binding:"max=100"`
	Page  int       `query:"page"  form:"page"  binding:"min=1"`
	Sort  string    `query:"sort"  form:"sort"  binding:"oneof=title year"`
	IDs   []int     `query:"ids"   form:"ids"   binding:"max=20"`
	Since time.Time `query:"since" form:"since"`
	Rare  bool      `query:"rare"  form:"rare"`
}

func (s *search) sum() int { return len(s.Q) + s.Page + len(s.IDs) + s.Since.Day() }

type client struct {
	Tenant  string `header:"X-Tenant"  binding:"required"`
	Version int    `header:"X-Version" binding:"min=1"`
}

func (c *client) sum() int { return len(c.Tenant) + c.Version }

type signUp struct {
	Email    string `json:"email"    form:"email"    binding:"required,email"`
	Password string `json:"password" form:"password" binding:"required,min=8"`
	Again    string `json:"again"    form:"again"    binding:"eqfield=Password"`
	Site     string `json:"site"     form:"site"     binding:"omitempty,url"`
	Age      int    `json:"age"      form:"age"      binding:"gte=13,lte=130"`
}

func (s *signUp) sum() int { return len(s.Email) + s.Age }

type order struct {
	ID      string    `json:"id" binding:"uuid"`
	At      time.Time `json:"at" binding:"required"`
	Address struct {
		City    string `json:"city"    binding:"required"`
		Country string `json:"country" binding:"len=2"`
	} `json:"address"`
	Lines  []line            `json:"lines" binding:"min=1,dive"`
	Labels map[string]string `json:"labels"`
}

type line struct {
	SKU   string  `json:"sku"   binding:"required,max=20"`
	Count int     `json:"count" binding:"min=1"`
	Price float64 `json:"price" binding:"gt=0"`
}

func (o *order) sum() int { return len(o.Lines) + o.At.Day() + len(o.Labels) }

func orderOf(lines int) string {
	return `{"id":"0190a1b2-c3d4-4e5f-8a6b-7c8d9e0f1a2b","at":"2024-05-17T09:30:00Z","address":{"city":"Tromsø","country":"NO"},"labels":{"gift":"yes"},"lines":[` +
		strings.TrimSuffix(strings.Repeat(`{"sku":"A-1009","count":3,"price":17.99},`, lines), ",") + `]}`
}

type document struct {
	Text     string         `json:"text"`
	Settings map[string]any `json:"settings"`
}

func (d *document) sum() int { return len(d.Text) + len(d.Settings) }

type upload struct {
	Caption string                `form:"caption" binding:"required"`
	File    *multipart.FileHeader `form:"file"    binding:"required"`
}

func (u *upload) sum() int {
	file := must(u.File.Open())
	defer file.Close()
	return int(must(io.Copy(io.Discard, file)))
}

func uploading(size int) change {
	var sent bytes.Buffer
	form := multipart.NewWriter(&sent)
	must(io.WriteString(must(form.CreateFormField("caption")), "A cover"))
	must(must(form.CreateFormFile("file", "cover.bin")).Write(bytes.Repeat([]byte("0123456789"), size/10)))
	must(0, form.Close())
	return func(r *work.Row) {
		r.Body, r.Header, r.WantJSON = sent.String(), map[string]string{"Content-Type": form.FormDataContentType()}, total{size}
	}
}

func inputCases() []Case {
	const member = `{"email":"reader@example.com","password":"long enough","again":"long enough","site":"https://example.com/me","age":30}`
	settings := map[string]any{}
	for i := range 50 {
		settings[fmt.Sprint("key", i)] = []any{i, "text", map[string]any{"on": true}}
	}
	sums := func(n int) change { return answers(total{n}) }
	return []Case{
		bound[search](row("query", "a query of six fields", "POST /in?q=war+and&page=2&sort=year&ids=1&ids=2&since=2024-05-17T00:00:00Z&rare=true", 200, sums(28)), binding.Query),
		bound[client](row("headers", "two headers", "POST /in", 200, headers("X-Tenant", "north", "X-Version", "2"), sums(7)), binding.Header),
		bound[signUp](row("form", "a form", "POST /in", 200, body("email=reader%40example.com&password=long+enough&again=long+enough&age=30"),
			headers("Content-Type", binding.MIMEPOSTForm), sums(48)), binding.FormPost),
		bound[signUp](row("rules", "JSON with email, url and eqfield", "POST /in", 200, body(member), sums(48)), binding.JSON),
		bound[signUp](row("invalid", "the same, breaking a rule", "POST /in", 422, body(strings.Replace(member, "30", "3", 1)), blames("age")), binding.JSON),
		bound[signUp](row("malformed", "the same, cut short", "POST /in", 400, body(member[:90])), binding.JSON),
		bound[order](row("order", "an order of 5 lines", "POST /in", 200, body(orderOf(5)), sums(23)), binding.JSON),
		bound[order](row("order-large", "an order of 5,000 lines", "POST /in", 200, body(orderOf(5000)), sums(5018)), binding.JSON),
		bound[document](row("long-text", "a text of 1 MB", "POST /in", 200, body(`{"text":"`+strings.Repeat(`Brontë said so.\n`, 60_000)+`"}`), sums(17*60_000)), binding.JSON),
		bound[document](row("generic", "JSON into a map", "POST /in", 200, body(string(must(json.Marshal(document{Settings: settings})))), sums(50)), binding.JSON),
		bound[upload](row("upload", "an upload of 10 kB", "POST /in", 200, uploading(10_000)), binding.FormMultipart),
		bound[upload](row("upload-large", "an upload of 5 MB", "POST /in", 200, uploading(5_000_000)), binding.FormMultipart),
		handled(row("bind", "Bind in a plain handler", "POST /in", 200, body(member), sums(48)), "/in",
			func(c *gin.Context) {
				var in signUp
				if !failed(c, http.StatusBadRequest, c.ShouldBindJSON(&in)) {
					c.JSON(http.StatusOK, &total{in.sum()})
				}
			},
			func(req *framework.Request) framework.Response {
				var in signUp
				if err := req.Bind(&in); err != nil {
					return framework.Error(err)
				}
				return framework.OK(&total{in.sum()})
			}),
	}
}
