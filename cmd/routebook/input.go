package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/term"

	"routebook/auth"
	"routebook/schema"
)

// withInput calls use with the named file, or with standard input for "-".
func (e *env) withInput(name string, use func(io.Reader) error) error {
	if name == "-" {
		return use(e.stdin)
	}
	f, err := os.Open(name)
	if err != nil {
		return err
	}
	defer f.Close()
	return use(f)
}

// isTerminal reports whether a reader or writer is a terminal.
func isTerminal[S any](stream S) bool {
	f, ok := any(stream).(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

// prompt asks at the terminal without echo, even when standard input is a pipe.
func (e *env) prompt(label string) (auth.Password, error) {
	tty, err := os.OpenFile("/dev/tty", os.O_RDWR, 0)
	if err != nil {
		return "", errors.New("there is no terminal to ask for a password at")
	}
	defer tty.Close()
	state, err := term.MakeRaw(int(tty.Fd())) // so that Ctrl-C ends the prompt and restores the echo
	if err != nil {
		return "", err
	}
	typed, err := term.NewTerminal(tty, "").ReadPassword(label)
	errRestore := term.Restore(int(tty.Fd()), state)
	if err := errors.Join(err, errRestore); err != nil {
		return "", fmt.Errorf("no password was given: %w", err)
	}
	return auth.Password(strings.TrimSpace(typed)), nil
}

// readPasswords returns the lines that are not empty, trimmed as the server trims a password line.
func readPasswords(r io.Reader) (passwords []auth.Password, err error) {
	raw, err := io.ReadAll(io.LimitReader(r, 64<<10))
	for line := range strings.Lines(schema.Decode(raw, "")) {
		line = strings.TrimSpace(line)
		if line != "" {
			passwords = append(passwords, auth.Password(line))
		}
	}
	return passwords, err
}
