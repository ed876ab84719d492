// Package control carries the operator's commands to a running server, through the socket control.sock in the
// registry's directory. Whoever can open that socket has the operator's powers, so only its owner can.
//
// To add a command, write a function from a request to an answer, and give it to define in commands.go.
// Both travel as JSON over HTTP. A caller tries Command.Call and, if no server listens, opens the registry
// and uses Command.Run. The same function runs either way.
package control

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"

	"routebook/registry"
)

// SocketName is the socket's name in a registry's directory.
const SocketName = "control.sock"

const maxRequestBytes = 1 << 20

// ErrNoServer is wrapped by the error of a Call that reached no server. Nothing was done.
var ErrNoServer = errors.New("no server answers at the control socket")

// Command is an operator's command, with the types of its request and its answer.
type Command[Request, Answer any] struct {
	name string
	run  func(context.Context, *registry.Registry, Request) (Answer, error)
}

// handlers has the server's side of each command, by name.
var handlers = map[string]func(*registry.Registry, http.ResponseWriter, *http.Request){}

func define[Request, Answer any](
	name string, run func(context.Context, *registry.Registry, Request) (Answer, error),
) Command[Request, Answer] {
	command := Command[Request, Answer]{name: name, run: run}
	handlers[name] = command.handle
	return command
}

// Run runs the command in this process.
func (c Command[Request, Answer]) Run(ctx context.Context, reg *registry.Registry, request Request) (Answer, error) {
	return c.run(ctx, reg, request)
}

// Call runs the command in the server of the registry in dir. An error of the command itself arrives as its text.
func (c Command[Request, Answer]) Call(ctx context.Context, dir string, request Request) (answer Answer, err error) {
	body, err := json.Marshal(request)
	if err != nil {
		return answer, err
	}
	conn, err := dial(ctx, dir)
	if err != nil {
		return answer, fmt.Errorf("%w: %w", ErrNoServer, err)
	}
	defer conn.Close()
	stop := context.AfterFunc(ctx, func() { _ = conn.Close() }) // which ends the exchange with an error
	defer stop()

	status, reply, err := exchange(ctx, conn, c.name, body)
	if err != nil {
		return answer, fmt.Errorf(`the server's answer did not come, so see "routebook audit" for the outcome: %w`, err)
	}
	if status != http.StatusOK {
		return answer, errors.New(strings.TrimSpace(string(reply)))
	}
	err = json.Unmarshal(reply, &answer)
	return answer, err
}

// exchange sends one request. Unlike an http.Client, it never sends it a second time.
func exchange(ctx context.Context, conn net.Conn, name string, body []byte) (status int, reply []byte, err error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, "http://routebook/"+name, bytes.NewReader(body))
	if err != nil {
		return 0, nil, err
	}
	if err := req.Write(conn); err != nil {
		return 0, nil, err
	}
	resp, err := http.ReadResponse(bufio.NewReader(conn), req)
	if err != nil {
		return 0, nil, err
	}
	defer resp.Body.Close()
	reply, err = io.ReadAll(resp.Body)
	return resp.StatusCode, reply, err
}

func (c Command[Request, Answer]) handle(reg *registry.Registry, w http.ResponseWriter, r *http.Request) {
	var request Request
	decoder := json.NewDecoder(http.MaxBytesReader(w, r.Body, maxRequestBytes))
	decoder.DisallowUnknownFields() // an older server must not ignore a flag of a newer program
	if err := decoder.Decode(&request); err != nil {
		http.Error(w, notUnderstood+err.Error(), http.StatusBadRequest)
		return
	}
	answer, err := c.run(r.Context(), reg, request)
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	_ = json.NewEncoder(w).Encode(answer) // the client reports an answer that it did not get
}

const notUnderstood = "the running server did nothing, and may be of another release: "
