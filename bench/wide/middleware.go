package wide

import (
	"bytes"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/base64"
	"encoding/json"
	"errors"
	"io"
	"log/slog"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/gin-gonic/gin"
	"github.com/golang-jwt/jwt/v5"
	"github.com/klauspost/compress/gzip"
	"golang.org/x/time/rate"
	"gorm.io/gorm"

	"github.com/gibson/gibson/bench/work"
	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
)

const (
	staticToken = "0123456789abcdef0123456789abcdef"
	origin      = "https://app.example"
)

var editor = acl.User{ID: "7", Roles: []string{"editor"}}

func checkStaticToken(c *gin.Context) {
	if subtle.ConstantTimeCompare([]byte(strings.TrimPrefix(c.GetHeader("Authorization"), "Bearer ")), []byte(staticToken)) != 1 {
		failed(c, http.StatusUnauthorized, errors.New("wrong token"))
		return
	}
	c.Set("user", &editor)
}

// around is a case in which one book is fetched through middleware.
func around(name, title string, byHand []gin.HandlerFunc, stock []framework.Middleware, changes ...change) Case {
	return Case{
		Row: row(name, title, "GET /books/42", 200, append(changes, answers(book))...),
		gin: func(r *gin.Engine, _ *gorm.DB) { r.Use(byHand...).GET("/books/:id", showBook) },
		gibson: func(app *framework.App, _ *gorm.DB) {
			controller.RegisterIn(app.Group("", stock...), &books{})
		},
	}
}

// stackByHand gives a request an ID, a log record, security and CORS headers and a deadline.
func stackByHand(log *slog.Logger) []gin.HandlerFunc {
	return []gin.HandlerFunc{
		func(c *gin.Context) {
			id := rand.Text()
			c.Set("requestID", id)
			c.Header("X-Request-Id", id)
		},
		func(c *gin.Context) {
			start := time.Now()
			c.Next()
			log.LogAttrs(c.Request.Context(), slog.LevelInfo, "request", slog.String("method", c.Request.Method), slog.String("route", c.FullPath()),
				slog.Int("status", c.Writer.Status()), slog.Int("bytes", c.Writer.Size()), slog.Duration("duration", time.Since(start)),
				slog.String("ip", c.RemoteIP()), slog.String("request_id", c.GetString("requestID")))
		},
		func(c *gin.Context) {
			c.Header("Content-Security-Policy", "base-uri 'self'; frame-ancestors 'none'; object-src 'none'")
			c.Header("Cross-Origin-Opener-Policy", "same-origin")
			c.Header("Referrer-Policy", "strict-origin-when-cross-origin")
			c.Header("X-Content-Type-Options", "nosniff")
			c.Header("X-Frame-Options", "DENY")
		},
		func(c *gin.Context) {
			c.Header("Vary", "Origin")
			if c.GetHeader("Origin") == origin {
				c.Header("Access-Control-Allow-Origin", origin)
			}
		},
		func(c *gin.Context) {
			ctx, cancel := context.WithTimeout(c.Request.Context(), 10*time.Second)
			defer cancel()
			c.Request = c.Request.WithContext(ctx)
			c.Next()
		},
	}
}

func checkJWT(c *gin.Context) {
	claims := jwt.MapClaims{}
	_, err := jwt.ParseWithClaims(strings.TrimPrefix(c.GetHeader("Authorization"), "Bearer "), claims,
		func(*jwt.Token) (any, error) { return []byte(staticToken), nil }, jwt.WithValidMethods([]string{"HS256"}), jwt.WithExpirationRequired())
	if !failed(c, http.StatusUnauthorized, err) {
		c.Set("claims", claims)
	}
}

func signedToken() change {
	claims := jwt.MapClaims{"sub": "7", "roles": editor.Roles, "exp": time.Now().Add(24 * time.Hour).Unix()}
	return headers("Authorization", "Bearer "+must(jwt.NewWithClaims(jwt.SigningMethodHS256, claims).SignedString([]byte(staticToken))))
}

func limitByHand(perSecond int) gin.HandlerFunc {
	var lock sync.Mutex
	limiters := map[string]*rate.Limiter{}
	return func(c *gin.Context) {
		lock.Lock()
		l := limiters[c.RemoteIP()]
		if l == nil {
			l = rate.NewLimiter(rate.Limit(perSecond), perSecond)
			limiters[c.RemoteIP()] = l
		}
		lock.Unlock()
		if !l.Allow() {
			c.AbortWithStatus(http.StatusTooManyRequests)
		}
	}
}

// encoded is a case in which a middleware works on the bytes of 100 records.
func encoded(r work.Row, byHand func(c *gin.Context, body []byte), m framework.Middleware) Case {
	records := events(100)
	return Case{
		Row: r,
		gin: func(e *gin.Engine, _ *gorm.DB) {
			e.GET("/out", func(c *gin.Context) { byHand(c, must(json.Marshal(records))) })
		},
		gibson: func(app *framework.App, _ *gorm.DB) {
			app.Handle("GET", "/out", func(*framework.Request) framework.Response { return framework.OK(records) }, m)
		},
	}
}

var gzipWriters = sync.Pool{New: func() any { return gzip.NewWriter(nil) }}

func gzipByHand(c *gin.Context, body []byte) {
	c.Header("Content-Type", "application/json")
	c.Header("Content-Encoding", "gzip")
	w := gzipWriters.Get().(*gzip.Writer)
	defer gzipWriters.Put(w)
	w.Reset(c.Writer)
	must(w.Write(body))
	must(0, w.Close())
}

func gzipped(r *work.Row) {
	r.Header = map[string]string{"Accept-Encoding": "gzip"}
	r.Verify = func(_ string, answer []byte) error {
		plain, err := gzip.NewReader(bytes.NewReader(answer))
		if err != nil {
			return err
		}
		return json.NewDecoder(plain).Decode(new([100]event))
	}
}

func tagByHand(c *gin.Context, body []byte) {
	sum := sha256.Sum256(body)
	c.Header("ETag", `W/"`+base64.RawURLEncoding.EncodeToString(sum[:16])+`"`)
	c.Data(http.StatusOK, "application/json", body)
}

func middlewareCases() []Case {
	type (
		byHand = []gin.HandlerFunc
		stock  = []framework.Middleware
	)
	log := slog.New(slog.NewJSONHandler(io.Discard, nil))
	const perSecond = 100_000_000
	return []Case{
		around("stack", "request ID, access log, security headers, CORS and timeout", stackByHand(log), stock{
			middleware.RequestID(), middleware.AccessLog(middleware.AccessLogTo(log)), middleware.SecurityHeaders(),
			middleware.CORS(middleware.CORSOptions{Origins: []string{origin}}), middleware.Timeout(10 * time.Second),
		}, headers("Origin", origin), withHeaders("Access-Control-Allow-Origin", origin, "X-Frame-Options", "DENY")),
		around("jwt", "a JWT", byHand{checkJWT}, stock{middleware.JWT(middleware.JWTOptions{Key: []byte(staticToken)})}, signedToken()),
		around("basic", "Basic auth", byHand{gin.BasicAuth(gin.Accounts{"ann": "secret"})},
			stock{middleware.BasicAuth(middleware.BasicAuthOptions{Users: map[string]string{"ann": "secret"}})}, headers("Authorization", "Basic YW5uOnNlY3JldA==")),
		around("limit", "a rate limit", byHand{limitByHand(perSecond)}, stock{middleware.RateLimit(middleware.RateLimitOptions{Limit: perSecond, Per: time.Second})}),
		encoded(row("gzip", "100 records with gzip", "GET /out", 200, gzipped), gzipByHand, middleware.Compress()),
		encoded(row("etag", "100 records with an ETag", "GET /out", 200, answers(events(100))), tagByHand, middleware.ETag()),
	}
}
