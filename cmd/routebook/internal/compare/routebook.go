package compare

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"

	"routebook/registry/sets"
	"routebook/schema"
)

// routebook asks our own server, over HTTP.
type routebook struct {
	url    string
	client *http.Client
}

func newRoutebook(address string) *routebook {
	return &routebook{url: strings.TrimSuffix(address, "/"), client: &http.Client{Timeout: answerTimeout}}
}

// response is a whole HTTP answer.
type response struct {
	status int
	body   string
}

func (r *routebook) get(ctx context.Context, path string) (response, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, r.url+path, nil)
	if err != nil {
		return response{}, err
	}
	resp, err := r.client.Do(req)
	if err != nil {
		return response{}, err
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	if err != nil {
		return response{}, fmt.Errorf("the answer to %s was cut off: %w", path, err)
	}
	return response{status: resp.StatusCode, body: string(body)}, nil
}

// message returns the text of an error, whether the route answers in JSON or in plain text.
func (r response) message() string {
	var fault struct {
		Error string `json:"error"`
	}
	if json.Unmarshal([]byte(r.body), &fault) == nil && fault.Error != "" {
		return fault.Error
	}
	return fmt.Sprintf("%.300s (status %d)", strings.TrimSpace(r.body), r.status)
}

// filterNames lists the sets and the origins that the server holds.
func (r *routebook) filterNames(ctx context.Context) ([]schema.ID, error) {
	resp, err := r.get(ctx, "/v1/names")
	if err != nil {
		return nil, err
	}
	if resp.status != http.StatusOK {
		return nil, fmt.Errorf("routebook did not list its sets and origins: %s", resp.message())
	}
	var names []schema.ID
	for line := range strings.Lines(resp.body) {
		class, key, _ := strings.Cut(strings.TrimSuffix(line, "\n"), " ")
		id := schema.ID{Class: schema.Class(class), Key: schema.Key(key)}
		if id.Class != schema.ASSet && id.Class != schema.RouteSet && id.Class != schema.AutNum {
			return nil, fmt.Errorf("%s did not answer as routebook does", r.url)
		}
		names = append(names, id)
	}
	return names, nil
}

// ask sends one whois query.
func (r *routebook) ask(ctx context.Context, line string) (answer, error) {
	resp, err := r.get(ctx, "/v1/whois/?q="+url.QueryEscape(line))
	if err != nil {
		return answer{}, err
	}
	if resp.status != http.StatusOK && resp.status != http.StatusNoContent {
		return answer{failure: resp.message()}, nil
	}
	return answer{data: resp.body}, nil
}

// why asks why an AS or a prefix is in a set, or is not. If the server cannot say, the Reason has only its message.
func (r *routebook) why(ctx context.Context, set schema.Key, subject string) (sets.Reason, error) {
	resp, err := r.get(ctx, "/v1/sets/"+url.PathEscape(string(set))+"/why?member="+url.QueryEscape(subject))
	if err != nil {
		return sets.Reason{}, err
	}
	if resp.status != http.StatusOK {
		return sets.Reason{Text: resp.message()}, nil
	}
	var reason sets.Reason
	err = json.Unmarshal([]byte(resp.body), &reason)
	return reason, err
}

// whyNotShown returns the server's reason for not showing an object, or "" if it does show it.
func (r *routebook) whyNotShown(ctx context.Context, source string, id schema.ID) (string, error) {
	path := "/v1/objects/" + url.PathEscape(source) + "/" + string(id.Class) + "/" + url.PathEscape(string(id.Key))
	resp, err := r.get(ctx, path)
	if err != nil || resp.status == http.StatusOK {
		return "", err
	}
	return resp.message(), nil
}
