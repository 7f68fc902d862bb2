package web;

import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.security.core.annotation.AuthenticationPrincipal;
import org.springframework.security.oauth2.core.oidc.user.OidcUser;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;

/** A web app that greets whoever has logged in. */
@SpringBootApplication
@RestController
public class Web {
    public static void main(String[] args) {
        SpringApplication.run(Web.class, args);
    }

    @GetMapping(path = "/", produces = "text/plain")
    String greeting(@AuthenticationPrincipal OidcUser user) {
        return "Hello, %s (%s).".formatted(user.getFullName(), user.getEmail());
    }
}
