package main

import (
	"io"
	"net"
	"os"
	"os/exec"
	"syscall"
	"time"
)

// tieLifetimes ends this process with the engine or the tests, and the provider with this process, however each ends.
func tieLifetimes(proxy string) error {
	engine := os.Getppid()
	if syscall.Getpgrp() != os.Getpid() {
		if err := syscall.Setpgid(0, 0); err != nil {
			return err
		}
	}
	// The provider joins this process group and ignores interrupts. The pipe closes even if this process is killed.
	watchdog := exec.Command("/bin/sh", "-c", "trap '' INT TERM; read -r _; kill -KILL 0")
	pipe, err := watchdog.StdinPipe()
	if err != nil {
		return err
	}
	if err := watchdog.Start(); err != nil {
		return err
	}
	// The proxy lives in the tests' process, and says nothing on this connection until that ends.
	tests, err := net.Dial("tcp", proxy)
	if err != nil {
		return err
	}
	go func() {
		_, _ = io.Copy(io.Discard, tests)
		_ = pipe.Close()
	}()
	go func() {
		for os.Getppid() == engine {
			time.Sleep(200 * time.Millisecond)
		}
		_ = pipe.Close()
	}()
	return nil
}
