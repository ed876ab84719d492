package main

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"
)

// urlFlag is embedded by the commands that talk to a server.
type urlFlag struct {
	URL string `help:"The server." env:"ROUTEBOOK_URL" default:"http://127.0.0.1:8043"`
}

func (u urlFlag) newRequest(e *env, method, path string, body io.Reader) (*http.Request, error) {
	req, err := http.NewRequestWithContext(e.ctx, method, strings.TrimSuffix(u.URL, "/")+path, body)
	isHTTP := err == nil && (req.URL.Scheme == "http" || req.URL.Scheme == "https")
	if !isHTTP {
		return nil, usageError(errors.New("--url must start with http:// or https://"))
	}
	req.Header.Set("User-Agent", "routebook/"+version())
	return req, nil
}

// send returns the whole answer. For a status other than 200, it returns an error as well.
func send(req *http.Request) (http.Header, []byte, error) {
	client := http.Client{
		Timeout: 5 * time.Minute,
		// A redirect would turn a POST into a GET, or take its passwords elsewhere.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	resp, err := client.Do(req)
	if err != nil {
		return nil, nil, err
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	switch {
	case err != nil:
		return nil, nil, fmt.Errorf("the answer was cut short: %w", err)
	case resp.StatusCode != http.StatusOK:
		text := strings.TrimSpace(string(body))
		return resp.Header, body, fmt.Errorf("the server answered %s: %.500s", resp.Status, text)
	}
	return resp.Header, body, nil
}
