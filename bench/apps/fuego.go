package apps

import (
	"context"
	"log/slog"
	"net/http"

	"github.com/go-fuego/fuego"
	"github.com/go-playground/validator/v10"

	"github.com/gibson/gibson/bench/work"
)

type fuegoBooks struct {
	store    *work.Store
	validate *validator.Validate
}

func newFuego(_ context.Context, store *work.Store) (http.Handler, error) {
	s := fuego.NewServer(
		fuego.WithLogHandler(slog.DiscardHandler),
		fuego.WithLoggingMiddleware(fuego.LoggingConfig{DisableRequest: true, DisableResponse: true}),
		fuego.WithSerializer(fuego.SendJSON), // no negotiation, as in the others
		fuego.WithErrorSerializer(fuego.SendJSONError),
	)
	b := fuegoBooks{store, newValidator()}
	fuego.Get(s, "/books/{id}", b.show)
	fuego.Get(s, "/books", b.list)
	fuego.Post(s, "/books", b.create, fuego.OptionDefaultStatusCode(http.StatusCreated))
	fuego.Get(s, "/guarded/books/{id}", b.show, fuego.OptionMiddleware(httpMiddleware(store)...))
	return s.Mux, nil
}

func (b fuegoBooks) show(c fuego.ContextNoBody) (*work.Book, error) {
	id, err := c.PathParamIntErr("id")
	if err != nil {
		return nil, err
	}
	if book := b.store.Find(id); book != nil {
		return book, nil
	}
	return nil, fuego.NotFoundError{}
}

// list calls the validator itself, as Fuego does so only for a body.
func (b fuegoBooks) list(c fuego.ContextWithParams[searchInput]) (*work.Page, error) {
	in, err := c.Params() //nolint:staticcheck // marked as unfinished, but it is Fuego's typed query, and the answers are checked
	if err == nil {
		err = b.validate.Struct(&in)
	}
	if err != nil {
		status, p := badInput(err)
		failure := fuego.HTTPError{Status: status}
		for _, e := range p.Errors {
			failure.Errors = append(failure.Errors, fuego.ErrorItem{Name: e.Field, Reason: e.Message})
		}
		return nil, failure
	}
	return b.store.Search(in.Q, in.Page, in.PerPage), nil
}

func (b fuegoBooks) create(c fuego.ContextWithBody[bookInput]) (*work.Book, error) {
	in, err := c.Body()
	if err != nil {
		return nil, err
	}
	return b.store.Create(in.Title, in.Author, in.Year, in.ISBN), nil
}
