package wide

import (
	"github.com/gin-gonic/gin"
	"gorm.io/gorm"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
)

func marking(header string) gin.HandlerFunc {
	return func(c *gin.Context) {
		c.Header(header, "1")
		c.Next()
	}
}

// adapted is a case in which Gin's own handler and middleware run on both sides.
func adapted(name, title string, marks ...string) Case {
	var plain []gin.HandlerFunc
	var wrapped []framework.Middleware
	var want []string
	for _, header := range marks {
		plain = append(plain, marking(header))
		wrapped = append(wrapped, middleware.FromGin(marking(header)))
		want = append(want, header, "1")
	}
	return Case{
		Row: row(name, title, "GET /books/42", 200, answers(book), withHeaders(want...)),
		gin: func(r *gin.Engine, _ *gorm.DB) { r.Use(plain...).GET("/books/:id", showBook) },
		gibson: func(app *framework.App, _ *gorm.DB) {
			app.Handle("GET", "/books/:id", middleware.GinHandler(showBook), wrapped...)
		},
	}
}

func adapterCases() []Case {
	return []Case{
		adapted("gin-handler", "`GinHandler`"),
		around("from-gin", "one `FromGin`", []gin.HandlerFunc{marking("X-A")}, []framework.Middleware{middleware.FromGin(marking("X-A"))}, withHeaders("X-A", "1")),
		adapted("gin-all", "three `FromGin` around a `GinHandler`", "X-A", "X-B", "X-C"),
	}
}
