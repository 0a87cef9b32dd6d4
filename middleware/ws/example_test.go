package ws_test

import (
	"context"
	"fmt"
	"log"
	"net/http/httptest"

	"github.com/coder/websocket"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware/ws"
)

func ExampleAccept() {
	app := framework.New()
	app.Handle("GET", "/rooms/:room", func(req *framework.Request) framework.Response {
		return ws.Accept(req, nil, func(ctx context.Context, conn *websocket.Conn) error {
			return conn.Write(ctx, websocket.MessageText, []byte("welcome to "+req.Path("room")))
		})
	})
	handler, err := app.Build()
	if err != nil {
		log.Fatal(err)
	}
	server := httptest.NewServer(handler)
	defer server.Close()

	ctx := context.Background()
	conn, _, err := websocket.Dial(ctx, server.URL+"/rooms/blue", nil) //nolint:bodyclose // Dial does
	if err != nil {
		fmt.Println(err)
		return
	}
	_, message, _ := conn.Read(ctx)
	fmt.Println(string(message))
	_, _, err = conn.Read(ctx)
	fmt.Println(websocket.CloseStatus(err))
	// Output:
	// welcome to blue
	// StatusNormalClosure
}
