package apps

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"strconv"

	"github.com/go-playground/validator/v10"

	"github.com/gibson/gibson/bench/work"
)

type httpBooks struct {
	store    *work.Store
	validate *validator.Validate
}

func newNetHTTP(_ context.Context, store *work.Store) (http.Handler, error) {
	mux, b := http.NewServeMux(), httpBooks{store, newValidator()}
	mux.Handle("GET /books/{id}", jsonHandler(b.show))
	mux.Handle("GET /books", jsonHandler(b.list))
	mux.Handle("POST /books", jsonHandler(b.create))
	var guarded http.Handler = jsonHandler(b.show)
	for _, wrap := range slices.Backward(httpMiddleware(store)) {
		guarded = wrap(guarded)
	}
	mux.Handle("GET /guarded/books/{id}", guarded)
	return mux, nil
}

type jsonHandler func(*http.Request) (status int, body any)

func (h jsonHandler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	status, body := h(r)
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // the status has gone out
}

func (b httpBooks) show(r *http.Request) (int, any) {
	id, err := strconv.Atoi(r.PathValue("id"))
	if err != nil {
		return badInput(err)
	}
	if book := b.store.Find(id); book != nil {
		return http.StatusOK, book
	}
	return refusal(http.StatusNotFound)
}

func (b httpBooks) list(r *http.Request) (int, any) {
	query := r.URL.Query()
	page, pageErr := strconv.Atoi(query.Get("page"))
	perPage, perPageErr := strconv.Atoi(query.Get("perPage"))
	in := searchInput{Q: query.Get("q"), Page: page, PerPage: perPage}
	if err := errors.Join(pageErr, perPageErr, b.validate.Struct(&in)); err != nil {
		return badInput(err)
	}
	return http.StatusOK, b.store.Search(in.Q, in.Page, in.PerPage)
}

func (b httpBooks) create(r *http.Request) (int, any) {
	var in bookInput
	if err := json.NewDecoder(r.Body).Decode(&in); err != nil {
		return badInput(err)
	}
	if err := b.validate.Struct(&in); err != nil {
		return badInput(err)
	}
	return http.StatusCreated, b.store.Create(in.Title, in.Author, in.Year, in.ISBN)
}

type userKey struct{}

// httpMiddleware also serves Fuego, whose middleware are net/http's.
func httpMiddleware(store *work.Store) []func(http.Handler) http.Handler {
	return []func(http.Handler) http.Handler{
		func(next http.Handler) http.Handler {
			return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				w.Header().Set(work.RequestIDHeader, r.Header.Get(work.RequestIDHeader))
				next.ServeHTTP(w, r)
			})
		},
		func(next http.Handler) http.Handler {
			return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				user, ok := work.Caller(r.Header.Get(work.TokenHeader))
				if !ok {
					w.WriteHeader(http.StatusUnauthorized)
					return
				}
				if user != nil {
					r = r.WithContext(context.WithValue(r.Context(), userKey{}, user))
				}
				next.ServeHTTP(w, r)
			})
		},
		func(next http.Handler) http.Handler {
			return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				if r.Header.Get(work.VersionHeader) == work.OldVersion {
					w.WriteHeader(http.StatusBadRequest)
					return
				}
				next.ServeHTTP(w, r)
			})
		},
		func(next http.Handler) http.Handler {
			return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				user, _ := r.Context().Value(userKey{}).(*work.User)
				w.Header().Set(work.CacheHeader, work.CachePolicy(user))
				next.ServeHTTP(w, r)
			})
		},
		func(next http.Handler) http.Handler {
			return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				store.Entered.Add(1)
				next.ServeHTTP(w, r)
				store.Left.Add(1)
			})
		},
	}
}
