package api;

import java.util.List;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.security.core.Authentication;
import org.springframework.security.core.GrantedAuthority;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;

/** A resource server that says who called it. It has no security code: the guide's properties do it all. */
@SpringBootApplication
@RestController
public class Api {
    record Caller(String name, List<String> authorities) {}

    public static void main(String[] args) {
        SpringApplication.run(Api.class, args);
    }

    @GetMapping("/")
    Caller caller(Authentication caller) {
        return new Caller(caller.getName(), caller.getAuthorities().stream().map(GrantedAuthority::getAuthority).toList());
    }
}
