package main

import (
	"errors"
	"fmt"

	"routebook/auth"
	"routebook/schema"
)

type passwdCommand struct{}

func (passwdCommand) Help() string {
	return example("Asks for a password, or reads it from a pipe, "+
		"and prints its bcrypt hash as a maintainer's auth: line.",
		"routebook passwd")
}

func (passwdCommand) Run(e *env) error {
	password, err := newPassword(e)
	if err != nil {
		return err
	}
	hash, err := auth.HashPassword(password)
	if err != nil {
		return err
	}
	_, err = fmt.Fprint(e.stdout, schema.Attr{Name: schema.AttrAuth, Raw: string(hash.Scheme) + " " + hash.Hash})
	return err
}

func newPassword(e *env) (auth.Password, error) {
	if !isTerminal(e.stdin) {
		lines, err := readPasswords(e.stdin)
		if err != nil || len(lines) != 1 {
			return "", errors.Join(err, errors.New("standard input must hold one password, on one line"))
		}
		return lines[0], nil
	}
	password, err := e.prompt("Password: ")
	if err != nil {
		return "", err
	}
	again, err := e.prompt("The same again: ")
	if err == nil && again != password {
		err = errors.New("the two passwords differ")
	}
	return password, err
}
