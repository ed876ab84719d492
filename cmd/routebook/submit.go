package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"mime/multipart"
	"net/http"
	"os"
	"strings"

	"routebook/auth"
	"routebook/registry"
	"routebook/syncupdates"
)

const passwordVariable = "ROUTEBOOK_PASSWORD"

type submitCommand struct {
	urlFlag
	DryRun   bool `help:"Check everything and change nothing." short:"n"`
	Atomic   bool `help:"Apply all objects or none."`
	New      bool `help:"Fail any object that exists already."`
	Cosign   bool `help:"Approve a creation that others must approve too."`
	Extended bool `name:"extended-route-creation" aliases:"extended" help:"${extended_help}"`

	AskPassword  bool     `help:"Ask for a password at the terminal." short:"p"`
	PasswordFile []string `help:"Read passwords from a file, one a line." placeholder:"FILE" sep:"none"`
	JSON         bool     `help:"Print the acknowledgement as JSON."`
	File         string   `arg:"" default:"-" help:"The objects, signed or not; - is standard input."`
}

func (submitCommand) Help() string {
	return example("Prints the acknowledgement. "+
		"The status is 0 only if every object succeeded: one that is pending, and an answer that never came, give 1. "+
		"A password in $"+passwordVariable+" is sent too.",
		"routebook submit --url https://irr.example.net --ask-password --dry-run routes.rpsl")
}

func (c submitCommand) Run(e *env) error {
	text, err := c.readText(e)
	if err != nil {
		return err
	}
	passwords, err := c.passwords(e)
	if err != nil {
		return err
	}
	req, err := c.request(e, text, passwords)
	if err != nil {
		return err
	}

	header, answer, err := send(req)
	if err != nil {
		return err
	}
	outcome := registry.Outcome(header.Get(syncupdates.OutcomeHeader))
	if outcome == "" {
		return fmt.Errorf("%s did not answer as routebook does, so the outcome is unknown", req.URL.Redacted())
	}
	if _, err := e.stdout.Write(answer); err != nil || outcome != registry.OutcomeSuccess {
		return exitError{status: exitFailed, err: err}
	}
	return nil
}

func (c submitCommand) readText(e *env) (text []byte, err error) {
	err = e.withInput(c.File, func(r io.Reader) (err error) {
		text, err = io.ReadAll(io.LimitReader(r, registry.MaxMessageBytes+1))
		return err
	})
	switch {
	case err != nil:
		return nil, err
	case len(bytes.TrimSpace(text)) == 0:
		return nil, errors.New("there is nothing to submit: the input is empty")
	case len(text) > registry.MaxMessageBytes:
		return nil, fmt.Errorf("the input is larger than the %d bytes that a message may have",
			registry.MaxMessageBytes)
	}
	return text, nil
}

// passwords gathers the passwords from the environment, the files and the terminal.
func (c submitCommand) passwords(e *env) (passwords []auth.Password, err error) {
	passwords, err = readPasswords(strings.NewReader(os.Getenv(passwordVariable)))
	if err != nil {
		return nil, err
	}
	for _, name := range c.PasswordFile {
		err := e.withInput(name, func(r io.Reader) error {
			more, err := readPasswords(r)
			passwords = append(passwords, more...)
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	if c.AskPassword {
		typed, err := e.prompt("Password: ")
		return append(passwords, typed), err
	}
	return passwords, nil
}

// request builds the form. The text goes in unchanged, so that its signatures and
// line numbers stay right. Each password goes in as a text of its own.
func (c submitCommand) request(e *env, text []byte, passwords []auth.Password) (*http.Request, error) {
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	errs := []error{form.WriteField("DATA", string(text))}
	for _, p := range passwords {
		errs = append(errs, form.WriteField("DATA", "password: "+string(p)+"\n"))
	}
	keywords := map[registry.Keyword]bool{
		registry.DryRun:   c.DryRun,
		registry.Atomic:   c.Atomic,
		registry.New:      c.New,
		registry.Cosign:   c.Cosign,
		registry.Extended: c.Extended,
	}
	for keyword, on := range keywords {
		if on {
			errs = append(errs, form.WriteField(string(keyword), "yes"))
		}
	}
	errs = append(errs, form.Close())
	if err := errors.Join(errs...); err != nil {
		return nil, err
	}

	path := "/syncupdates"
	if strings.Contains(c.URL, path) {
		path = "" // --url names the route already
	}
	req, err := c.newRequest(e, http.MethodPost, path, &body)
	if err != nil {
		return nil, err
	}
	req.Header.Set("Content-Type", form.FormDataContentType())
	if c.JSON {
		req.Header.Set("Accept", "application/json")
	}
	return req, nil
}
