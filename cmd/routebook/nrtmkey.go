package main

import (
	"errors"
	"fmt"
	"io/fs"

	"routebook/cmd/routebook/internal/configfile"
	"routebook/registry"
	"routebook/registry/nrtm"
)

type nrtmKeyCommand struct {
	dirFlag
	Announce bool `xor:"action" help:"Make the next key, announce it to mirrors, and print it."`
	Next     bool `xor:"action" help:"Print the announced key."`
	Rotate   bool `xor:"action" help:"Sign with the announced key from now on, and destroy the old one."`
	Withdraw bool `xor:"action" help:"Destroy the announced key."`
	Create   bool `xor:"action" help:"Make a key in place of one that is lost. Every mirror must be given it."`
	Force    bool `help:"With --rotate: even if a notification does not announce the key."`
}

func (nrtmKeyCommand) Help() string {
	return example("Prints the public key that NRTMv4 mirrors need, as PEM. "+
		"To change keys, --announce, wait a week, then --rotate. A running server follows at once.",
		"routebook nrtm-key > example.pem")
}

func (c nrtmKeyCommand) Run(e *env) error {
	if c.Force && !c.Rotate {
		return usageError(errors.New("--force goes only with --rotate"))
	}
	cfg, err := configfile.Load(c.Dir)
	if err != nil {
		return err
	}
	keys := cfg.Publish.Keys
	remark, err := c.changeKeys(e, keys)
	if err != nil {
		return err
	}

	readKey := keys.Public
	if c.Next || c.Announce {
		readKey = keys.Next
	}
	public, err := readKey()
	if err != nil {
		return err
	}
	if remark != "" {
		fmt.Fprintln(e.stderr, remark)
	}
	_, err = fmt.Fprint(e.stdout, public)
	return err
}

// changeKeys does what the flags ask, if anything, and returns a remark to print with the key.
func (c nrtmKeyCommand) changeKeys(e *env, keys nrtm.Keys) (remark string, err error) {
	switch {
	case c.Announce:
		err := keys.Announce()
		if errors.Is(err, fs.ErrExist) {
			return "", errors.New("a next key is announced already: " +
				"--next prints it, --rotate puts it to use and --withdraw destroys it")
		}
		return "Notifications now announce this key. Give mirrors a week to see it, then use --rotate.", err
	case c.Rotate:
		if err := c.checkAnnounced(e); err != nil {
			return "", err
		}
		return "Notifications are now signed with this key.", keys.Rotate()
	case c.Withdraw:
		return "The next key is withdrawn. This key stays in use.", keys.Withdraw()
	case c.Create:
		err := keys.Create()
		if errors.Is(err, fs.ErrExist) {
			return "", errors.New("there is a key already: change it with --announce and --rotate")
		}
		return "Give this key to every NRTMv4 mirror.", err
	default:
		return "", nil
	}
}

// checkAnnounced fails if a published notification does not yet announce the next key.
func (c nrtmKeyCommand) checkAnnounced(e *env) error {
	if c.Force {
		return nil
	}
	return c.with(e, registry.Beside, func(cfg *configfile.Config, reg *registry.Registry) error {
		files, err := nrtm.NewPublisher(reg, cfg.Publish.Config).Unannounced()
		if len(files) > 0 {
			return fmt.Errorf("%s does not announce the next key yet, so every mirror would refuse it: "+
				"let the server run, or give --force", files[0])
		}
		return err
	})
}
