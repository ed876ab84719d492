package gate

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"

	"routebook/registry"
)

// measuring answers with the size of the body.
func measuring(g *Gate) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		g.WithBody(w, r, func(body []byte) { fmt.Fprint(w, len(body)) })
	}
}

// upload sends a body of unknown length, and checks the answer.
func upload(t *testing.T, server *httptest.Server, size, status int) {
	t.Helper()
	body := io.MultiReader(strings.NewReader(strings.Repeat("x", size))) // hides the length from the client
	r, err := server.Client().Post(server.URL, "text/plain", body)
	if err != nil {
		t.Error(err)
		return
	}
	defer r.Body.Close()
	text, _ := io.ReadAll(r.Body)
	readWhole := string(text) == fmt.Sprint(size)
	if r.StatusCode != status || (status == http.StatusOK && !readWhole) {
		t.Errorf("%d bytes: %d %s", size, r.StatusCode, text)
	}
}

func TestSlowUploadsHoldOnlyWhatTheyHaveSent(t *testing.T) {
	handler := measuring(New(nil, Config{}))
	for range 10 {
		body, client := io.Pipe()
		defer client.Close()
		go handler(httptest.NewRecorder(), httptest.NewRequest(http.MethodPost, "/", body))
		if _, err := client.Write(make([]byte, 3*pieceBytes)); err != nil { // returns once it has been read
			t.Fatal(err)
		}
	}
	server := httptest.NewServer(handler)
	defer server.Close()
	upload(t, server, maxBodyBytes, http.StatusOK)
}

func TestLargeUploadsTakeTurnsAndGiveAllBack(t *testing.T) {
	g := New(nil, Config{})
	server := httptest.NewServer(measuring(g))
	var clients sync.WaitGroup
	sizes := []int{0, pieceBytes, pieceBytes + 1, sharedBytes, 2 * sharedBytes, 2 * sharedBytes, maxBodyBytes}
	for _, size := range sizes {
		clients.Go(func() { upload(t, server, size, http.StatusOK) })
	}
	clients.Go(func() { upload(t, server, maxBodyBytes+1, http.StatusRequestEntityTooLarge) })
	clients.Wait()
	server.Close()
	g.bodies.mu.Lock()
	defer g.bodies.mu.Unlock()
	if g.bodies.free != sharedBytes || g.bodies.unlimited != nil {
		t.Errorf("%d bytes are free, and the unlimited share is %v", g.bodies.free, g.bodies.unlimited)
	}
}

func TestUnreadAnswersHoldBackOnlyLongMessages(t *testing.T) {
	g := New(nil, Config{})
	lines := func(n int) registry.Submission {
		return registry.Submission{Texts: []registry.Text{{Body: []byte(strings.Repeat("a\n", n))}}}
	}
	unread, finish := context.WithCancel(t.Context())
	defer finish()
	for range answerLines / mostLines {
		if !g.reserveAnswer(unread, lines(5*mostLines)) {
			t.Fatal("a message found no room")
		}
	}
	if g.answers.TryAcquire(1) || !g.reserveAnswer(t.Context(), lines(10)) {
		t.Error("the room should be full, and a short message should pass")
	}
	finish()
	if !g.reserveAnswer(t.Context(), lines(mostLines)) {
		t.Error("the room was not given back")
	}
}
